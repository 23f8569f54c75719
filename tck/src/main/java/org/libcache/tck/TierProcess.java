package org.libcache.tck;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** What the {@link AnyTierSuite} has other processes do: a task, a URI and a number. */
final class TierProcess {
  static final int CHURNED_KEYS = 16;

  private TierProcess() {}

  static Tier open(String text) throws IOException {
    StoreUri uri = StoreUri.parse(text);
    return StoreProvider.of(uri).openTier(uri);
  }

  static byte[] key(long number) {
    return ("key " + number).getBytes(UTF_8);
  }

  /**
   * Returns bytes, of some length up to the suite's limit, that only this version of the key has.
   */
  static byte[] value(long key, long version) {
    SplittableRandom random = new SplittableRandom(key << 32 ^ version);
    byte[] value = new byte[random.nextInt(Long.BYTES, AnyTierSuite.VALUE_BYTES + 1)];
    random.nextBytes(value);
    return ByteBuffer.wrap(value).putLong(version).array();
  }

  /** Returns the version that a tier has, or -1. Throws if the value is none of the key's. */
  static long version(Tier tier, long key) throws IOException {
    Tier.@Nullable Stored stored = tier.get(key(key));
    if (stored == null) {
      return -1;
    }
    ByteBuffer found = ByteBuffer.wrap(stored.value());
    if (found.limit() < Long.BYTES
        || !found.equals(ByteBuffer.wrap(value(key, found.getLong(0))))) {
      throw new AssertionError("key " + key + " has a wrong or torn value");
    }
    return found.getLong(0);
  }

  /** Returns the version that a step of the churn leaves its key with, or -1 if it removes it. */
  static long outcome(long step) {
    return new SplittableRandom(step).nextInt(4) == 0 ? -1 : step;
  }

  public static void main(String[] args) throws IOException {
    long number = Long.parseLong(args[2]);
    try (Tier tier = open(args[1])) {
      switch (args[0]) {
        case "churn" -> churn(tier, number);
        case "add" -> add(tier, number);
        default -> tryToReplace(tier, number);
      }
    } catch (IOException e) {
      System.out.println("failed");
    }
  }

  /** Prints each step's number once it is done, until it is killed. */
  private static void churn(Tier tier, long firstStep) throws IOException {
    for (long step = firstStep; ; step++) {
      long key = step % CHURNED_KEYS;
      if (outcome(step) < 0) {
        tier.remove(key(key));
      } else {
        tier.put(key(key), value(key, step), Tier.NEVER);
      }
      if (step % 7 == 0) {
        tier.flush();
      }
      System.out.println(step);
    }
  }

  private static void add(Tier tier, long firstKey) throws IOException {
    for (long key = firstKey; key < firstKey + AnyTierSuite.ADDED_KEYS; key++) {
      tier.put(key(key), value(key, 1), Tier.NEVER);
      if (key % 100 == 0) {
        tier.flush();
      }
    }
  }

  /** Prints, for each key, the version before and whether version 2 could be put. */
  private static void tryToReplace(Tier tier, long keys) throws IOException {
    for (long key = 0; key < keys; key++) {
      long before = version(tier, key);
      boolean replaced;
      try {
        replaced = tier.put(key(key), value(key, 2), Tier.NEVER);
      } catch (IOException e) {
        replaced = false;
      }
      System.out.println(before + " " + replaced);
    }
  }
}
