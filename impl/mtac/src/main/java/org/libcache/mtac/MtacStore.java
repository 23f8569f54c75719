package org.libcache.mtac;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.libcache.files.ExitHook;
import org.libcache.files.NativeAccess;
import org.libcache.mtac.internal.Header;
import org.libcache.mtac.internal.MtacTier;
import org.libcache.mtac.internal.Records;
import org.libcache.mtac.internal.Width;
import org.libcache.tier.Tier;

/**
 * A file that maps 20-byte keys, such as git's object ids, to values of one width.
 *
 * <pre>{@code
 * try (MtacStore generations = MtacStore.inRepository(repository, "generations").width(4).open()) {
 *   generations.addUint32(commit, 17);
 * }
 * }</pre>
 *
 * <p>Nothing is read until the first lookup or add. Adds are buffered, and written by {@link
 * #flush}, by {@link #close}, or when the JVM exits. Writing merges them with the file as it is
 * then, so processes do not lose each other's adds; a store sees the others' after its own next
 * flush. Any thread may call any method.
 */
public final class MtacStore implements Closeable {
  private static final int BUFFER_BYTES = 16 << 20;

  /** What a buffered add takes on the heap besides its value. */
  private static final int OVERHEAD_BYTES = 160;

  static {
    NativeAccess.lend(MethodHandles.lookup());
  }

  private final Path file;
  private final Width width;
  private final Validity validity;
  private final Map<ByteBuffer, byte[]> buffer = new ConcurrentHashMap<>();
  private volatile @Nullable Records records;
  private @Nullable ExitHook exitHook;
  private boolean closed;

  /** Says under what conditions a store's values hold. Under another token, it reads as empty. */
  @FunctionalInterface
  public interface Validity {
    /** Returns 20 bytes. It is called once, when the store is first used. */
    byte[] token() throws IOException;

    /**
     * Returns the validity that changes with a repository's grafts, shallowness and replace refs.
     */
    static Validity ofGraph(Path repository) {
      return new Repository(repository)::graphToken;
    }
  }

  private MtacStore(Builder builder) {
    file = builder.file;
    width = builder.asked(true);
    validity = builder.validity;
  }

  /** Returns a builder for the store in a file. */
  public static Builder at(Path file) {
    return new Builder(file.toAbsolutePath());
  }

  /**
   * Returns a builder for {@code cache/NAME} in a repository's git directory, valid for as long as
   * the shape of its history stays the same. This and its validity run {@code git}.
   */
  public static Builder inRepository(Path repository, String name) throws IOException {
    Path file = new Repository(repository).commonDirectory().resolve("cache").resolve(name);
    return at(file).validity(Validity.ofGraph(repository));
  }

  /** Returns the key's value, or null. */
  public byte @Nullable [] lookup(byte[] key) throws IOException {
    Records.checkKey(key);
    byte[] buffered = buffer.isEmpty() ? null : buffer.get(ByteBuffer.wrap(key));
    return buffered != null ? buffered.clone() : records().find(key);
  }

  /** Sets the key's value, which must have exactly the store's width. */
  public synchronized void add(byte[] key, byte[] value) throws IOException {
    Records.checkKey(key);
    Records open = records();
    open.checkValue(value);
    if ((long) buffer.size() * (value.length + OVERHEAD_BYTES) >= BUFFER_BYTES) {
      spill(open);
    }
    buffer.put(ByteBuffer.wrap(key.clone()), value.clone());
    if (exitHook == null) {
      exitHook = new ExitHook(this::flush);
    }
  }

  /** Returns the key's value from a store of width 4, as an unsigned big-endian number. */
  public OptionalLong lookupUint32(byte[] key) throws IOException {
    records().checkValue(new byte[Integer.BYTES]);
    byte[] value = lookup(key);
    return value == null
        ? OptionalLong.empty()
        : OptionalLong.of(Integer.toUnsignedLong(ByteBuffer.wrap(value).getInt()));
  }

  /** Sets the key's value in a store of width 4 to a number from 0 to 2<sup>32</sup> - 1. */
  public void addUint32(byte[] key, long value) throws IOException {
    if (value >>> Integer.SIZE != 0) {
      throw new IllegalArgumentException(value + " does not fit 32 unsigned bits");
    }
    add(key, ByteBuffer.allocate(Integer.BYTES).putInt((int) value).array());
  }

  /** Rewrites the file with what has been added, unless that changes nothing. */
  public synchronized void flush() throws IOException {
    Records open = records;
    if (open != null) {
      spill(open);
      open.merge();
    }
  }

  /** Flushes, and frees the mapping. If the flush fails, the store stays open. */
  @Override
  public synchronized void close() throws IOException {
    flush();
    closed = true;
    Records open = records;
    records = null;
    if (open != null) {
      open.close();
    }
    if (exitHook != null) {
      exitHook.close();
    }
  }

  private void spill(Records open) throws IOException {
    open.putChanged(buffer);
    buffer.clear();
  }

  private Records records() throws IOException {
    Records open = records;
    return open != null ? open : openRecords();
  }

  private synchronized Records openRecords() throws IOException {
    if (closed) {
      throw new IllegalStateException("the store is closed");
    }
    Records open = records;
    if (open == null) {
      open = Records.open(file, width, validity.token());
      records = open;
    }
    return open;
  }

  /** Describes a store. */
  public static final class Builder {
    private final Path file;
    private int width;
    private boolean resets;
    private Validity validity = () -> new byte[Header.TOKEN_BYTES];

    private Builder(Path file) {
      this.file = file;
    }

    /** Sets the size of a value, or in a tier the largest. It is needed unless the file exists. */
    public Builder width(int bytes) {
      width = Header.checkWidth(bytes);
      return this;
    }

    /** Sets whether a file of another width is started afresh. By default it is refused. */
    public Builder resetWhenMismatched(boolean reset) {
      resets = reset;
      return this;
    }

    /** Sets the validity. Without one, the token is 20 zero bytes. */
    public Builder validity(Validity function) {
      validity = requireNonNull(function, "validity");
      return this;
    }

    /** Returns the store on its own. It touches no file until it is used. */
    public MtacStore open() {
      return new MtacStore(this);
    }

    /** Opens it as a tier for any keys, whose records also hold a length, expiry and checksum. */
    public Tier openTier() throws IOException {
      return MtacTier.open(file, asked(false), validity.token());
    }

    /** Opens it as a tier whose keys and values are the store's own, and which has no expiry. */
    public Tier openRawTier() throws IOException {
      return MtacTier.open(file, asked(true), validity.token());
    }

    private Width asked(boolean raw) {
      return new Width(width, raw, resets);
    }
  }
}
