package org.libcache.redis.internal;

import java.net.SocketTimeoutException;
import java.time.Duration;

/**
 * When a call's time is over, on {@link System#nanoTime}. An interrupt does not bring it nearer.
 */
record Deadline(long nanos) {
  /** A wait of the kind that {@code java.util.concurrent} has, which says if it succeeded. */
  interface Wait {
    boolean atMost(long nanos) throws InterruptedException;
  }

  static Deadline after(Duration time) {
    return new Deadline(System.nanoTime() + time.toNanos());
  }

  long nanosLeft() {
    return Math.max(0, nanos - System.nanoTime());
  }

  /** Leaves the thread's interrupt status as it finds it. */
  void await(Wait wait) throws SocketTimeoutException {
    boolean wasInterrupted = false;
    try {
      while (true) {
        try {
          if (wait.atMost(nanosLeft())) {
            return;
          }
          throw missed();
        } catch (InterruptedException e) {
          wasInterrupted = true;
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  static SocketTimeoutException missed() {
    return new SocketTimeoutException("there was no answer in time");
  }
}
