package org.libcache.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.Lease;

/** Tries each argument, which is a tier's URI or {@code plain}, and prints how that went. */
public final class Application {
  /** A restic repository is expected to have a file with this in it. */
  static final String TEXT = "This line is there to be compressed.\n".repeat(10);

  private Application() {}

  /** Prints a line for each argument. */
  public static void main(String[] args) throws NoSuchAlgorithmException {
    for (String argument : args) {
      System.out.println(attempt(argument));
    }
  }

  /** Returns "works", "fails", or the message of a refusal. */
  static String attempt(String argument) throws NoSuchAlgorithmException {
    try {
      return (argument.equals("plain") ? evicts() : keeps(argument)) ? "works" : "fails";
    } catch (CacheException | IllegalArgumentException e) {
      return String.valueOf(e.getMessage());
    }
  }

  private static boolean evicts() {
    var attributes = CacheAttributes.<Integer, String>builder().plainWeighting(true).costLimit(50);
    try (Cache<Integer, String> cache = Cache.create("plain", attributes.build())) {
      for (int key = 0; key < 1000; key++) {
        cache.put(key, "value " + key, 5);
      }
      return cache.stats().count() == 10;
    }
  }

  private static boolean keeps(String uri) throws NoSuchAlgorithmException {
    byte[] id = MessageDigest.getInstance("SHA-256").digest(TEXT.getBytes(UTF_8));
    if (!uri.contains("repo=")) {
      try (Cache<byte[], String> first = Cache.create("first")) {
        first.addTier(uri, Codec.bytes(), Codec.strings());
        first.put(id, TEXT, 1);
      }
    }
    try (Cache<byte[], String> second = Cache.create("second")) {
      second.addTier(uri, Codec.bytes(), Codec.strings());
      try (Lease<String> text = second.acquireIfPresent(id)) {
        return text != null && text.value().equals(TEXT);
      }
    }
  }
}
