package org.libcache.core.table;

/**
 * The latest slots whose hits rose from 0, for a policy that cannot wait until it comes across
 * them. It is kept only on request. It loses entries, and those that it gives may be out of date.
 */
public final class HitLog {
  /** Row 0 counts the entries, and they go round the rows after it. */
  public static final int CAPACITY = 1023;

  private final Rows rows;
  private volatile boolean isKept;
  private long read;

  HitLog(Rows rows) {
    this.rows = rows;
  }

  public void start() {
    for (int row = 0; row <= CAPACITY; row++) {
      rows.reserve(row);
    }
    isKept = true;
  }

  /** Any thread may call this. */
  void add(int slot) {
    if (isKept) {
      rows.setLongRelease(rows.at(1 + (int) (rows.getAndAdd(rows.at(0), 1) % CAPACITY)), slot);
    }
  }

  public boolean isEmpty() {
    return read == rows.getLongAcquire(rows.at(0));
  }

  /** It must not be empty. */
  public int poll() {
    read = Math.max(read, rows.getLongAcquire(rows.at(0)) - CAPACITY);
    return (int) rows.getLongAcquire(rows.at(1 + (int) (read++ % CAPACITY)));
  }
}
