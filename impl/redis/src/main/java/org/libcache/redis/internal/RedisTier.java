package org.libcache.redis.internal;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol.Command;

/** The tier: which commands each operation is. {@link Link} and {@link Keeper} carry them. */
public final class RedisTier implements Tier {
  private static final int SCAN_COUNT = 1000;

  /** Takes the keys that one step of a scan has found. */
  interface Visitor {
    void visit(List<byte[]> keys) throws IOException;
  }

  private final Settings settings;
  private final Names names;
  private final AtomicReference<@Nullable Watcher> watcher = new AtomicReference<>();
  private final Keeper keeper;

  /** Which of the server's limits last refused something. */
  private volatile String lastLimit = "it does not fit the server";

  /** Connects. If the server is away, that goes on in the background. */
  public RedisTier(Settings settings) throws IOException {
    this.settings = settings;
    names = new Names(settings);
    keeper = new Keeper(settings, names, watcher);
    try {
      keeper.start();
    } catch (IOException e) {
      throw named(e);
    }
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    byte[] record = record(key);
    Stored stored = record == null ? null : Envelope.open(key, record);
    return stored != null && stored.expiresAt() > System.currentTimeMillis() ? stored : null;
  }

  /** Returns what the server has under the key; no bytes if that is not a string. */
  byte @Nullable [] record(byte[] key) throws IOException {
    if (isTooLarge(names.longestWith(key))) {
      return null;
    }
    try {
      return (byte[]) keeper.link().read(new CommandArguments(Command.GET).add(names.nameOf(key)));
    } catch (IOException e) {
      if (e instanceof Refusal refusal && refusal.is("WRONGTYPE")) {
        return new byte[0];
      }
      throw named(e);
    }
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    long now = System.currentTimeMillis();
    Duration longest = settings.timeToLive();
    long millis = longest == null ? NEVER : MILLISECONDS.convert(longest);
    long expiry = Math.min(expiresAt, millis > NEVER - now ? NEVER : now + millis);
    boolean fits =
        value.length <= Envelope.MOST_VALUE_BYTES
            && !isTooLarge(Math.max(Envelope.sizeFor(value), names.longestWith(key)));
    if (!fits || expiry <= now) {
      remove(key);
      return fits;
    }
    CommandArguments set = new CommandArguments(Command.SET);
    set.add(names.nameOf(key)).add(Envelope.seal(key, value, expiry));
    change(expiry > NEVER / 2 ? set : set.add("PX").add(expiry - now));
    return true;
  }

  private boolean isTooLarge(int size) throws IOException {
    try {
      String limit = keeper.link().whyTooLarge(size);
      if (limit != null) {
        lastLimit = limit;
      }
      return limit != null;
    } catch (IOException e) {
      throw named(e);
    }
  }

  @Override
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    if (value.length > Envelope.MOST_VALUE_BYTES) {
      return "a value in Redis can have at most " + Envelope.MOST_VALUE_BYTES + " bytes; split it";
    }
    return (key.length > value.length ? "its key has " + key.length + " bytes, and " : "")
        + lastLimit;
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    if (isTooLarge(names.longestWith(key))) {
      change(names.announceClearing()); // Other hosts may have it, and no notice can name it.
      return false;
    }
    CommandArguments unlink = new CommandArguments(Command.UNLINK).add(names.nameOf(key));
    return change(unlink, names.announceRemoval(key)) instanceof Long count && count > 0;
  }

  /**
   * The first notice stops others' writes of older values. The second drops what they read since.
   */
  @Override
  public void clear() throws IOException {
    change(names.announceClearing());
    scan(
        keys -> {
          CommandArguments unlink = new CommandArguments(Command.UNLINK);
          keys.forEach(key -> unlink.add(names.nameOf(key)));
          change(unlink);
        });
    change(names.announceClearing());
  }

  /** Finds every key at least once. Each step has its own time-out. */
  void scan(Visitor visitor) throws IOException {
    String cursor = "0";
    do {
      CommandArguments scan = new CommandArguments(Command.SCAN).add(cursor);
      scan.add("MATCH").add(names.pattern()).add("COUNT").add(SCAN_COUNT);
      List<?> step;
      try {
        step = (List<?>) requireNonNull(keeper.link().read(scan));
      } catch (IOException e) {
        throw named(e);
      }
      cursor = Session.text(step.getFirst());
      if (step.getLast() instanceof List<?> found && !found.isEmpty()) {
        visitor.visit(found.stream().map(name -> names.keyOf((byte[]) name)).toList());
      }
    } while (!cursor.equals("0"));
  }

  /** Returns the server's name and version. */
  String software() throws IOException {
    try {
      Map<String, String> greeting = keeper.link().greeting();
      return greeting.get("server") + " " + greeting.get("version");
    } catch (IOException e) {
      throw named(e);
    }
  }

  private @Nullable Object change(CommandArguments... commands) throws IOException {
    try {
      return keeper.link().change(commands);
    } catch (IOException e) {
      throw named(e);
    }
  }

  private IOException named(IOException failure) {
    String reason = failure instanceof SSLException tls ? Tls.explain(tls) : failure.getMessage();
    return new IOException("the server " + settings.server() + ": " + reason, failure);
  }

  /** There is nothing to do, since a change is on the server when its call returns. */
  @Override
  public void flush() {}

  @Override
  public @Nullable Duration timeToLive() {
    return settings.timeToLive();
  }

  @Override
  public boolean watch(Watcher given) {
    Settings.check(watcher.compareAndSet(null, given), "each cache needs a Redis tier of its own");
    return true;
  }

  @Override
  public void close() {
    keeper.close();
  }

  @Override
  public String toString() {
    return settings.toString();
  }
}
