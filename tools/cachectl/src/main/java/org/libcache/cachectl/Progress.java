package org.libcache.cachectl;

import java.util.function.DoubleConsumer;

/** Shows a percentage on stderr, if that is a terminal and the work has taken a while. */
final class Progress implements DoubleConsumer, AutoCloseable {
  private static final long DELAY_NANOS = 200_000_000L;

  private final boolean isTerminal = Boolean.getBoolean("cachectl.terminal");
  private final long start = System.nanoTime();
  private final String label;
  private int percent = -1;
  private boolean isShown;

  Progress(String label) {
    this.label = label;
  }

  @Override
  public void accept(double share) {
    int now = (int) (100 * share);
    if (isTerminal && now != percent && System.nanoTime() - start > DELAY_NANOS) {
      System.err.print("\r" + label + " " + now + "%");
      System.err.flush();
      isShown = true;
    }
    percent = now;
  }

  /** Wipes the line, so that something else can be printed. */
  @Override
  public void close() {
    if (isShown) {
      System.err.print("\r\033[K");
      System.err.flush();
      isShown = false;
    }
  }
}
