package org.libcache.shim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.MemoryPressure;
import org.libcache.core.gauge.KernelFile;
import org.libcache.core.pressure.MemoryLimit;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.support.Log;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.bridge_request_s;
import org.libcache.shim.bindings.bridge_up_t;

/** Where C enters Java. Whatever is thrown stops here, for it would end the process. */
final class Bridge {
  private static final int ENOTRECOVERABLE = 131;

  /** After this many calls a method handle rewrites itself, which allocates. */
  private static final int CALLS_TO_SETTLE = 130;

  private static @Nullable Bridge started;

  private final Handles handles = new Handles();
  private final Heap heap;
  private final PressureMonitor monitor;

  private Bridge(boolean joined, String memoryLimit) {
    this.heap = new Heap(!joined);
    this.monitor = PressureMonitor.ofProcess(MemoryLimit.configured(memoryLimit), this::giveBack);
  }

  /**
   * Called once, through JNI.
   *
   * @param joined whether the JVM is the host's, whose heap may be full at any time
   * @param memoryLimit from the environment. C reads that, because {@code System.getenv} would
   *     reset the host's handler of SIGCHLD
   */
  static void start(boolean joined, String memoryLimit) throws InterruptedException {
    Log.useStderr();
    Thread preloads = new Preloads();
    if (!joined) {
      preloads.start();
      KernelFile.readThrough(new KeptFiles());
    }
    Bridge bridge = new Bridge(joined, memoryLimit);
    bridge.monitor.startForGood();
    if (joined) {
      bridge.watchForShutdown();
    }
    preloads.join();
    started = bridge;
  }

  /** Called through JNI: a {@code bridge_up_t}. */
  static int enter(long handle, int op, long address) {
    return started == null ? ENOTRECOVERABLE : started.apply(handle, op, address);
  }

  /** A {@code bridge_down_t}, which C has registered. */
  static native long down(long target, int op, long a, long b, long c);

  private void giveBack() {
    heap.shrink();
    Link.PROCESS.call(bridge_h.DOWN_TRIM(), 0);
  }

  private void watchForShutdown() {
    monitor.flushStoresAtShutdown();
    Runnable warn = () -> Link.PROCESS.call(bridge_h.DOWN_EXITING(), 0);
    try {
      Runtime.getRuntime().addShutdownHook(new Thread(warn, "libcache-exit"));
    } catch (IllegalStateException alreadyExiting) {
      warn.run();
    }
  }

  /** Returns an upcall that will allocate no more. */
  private long linkUpcall() {
    heap.beforeGrowth(true);
    MemorySegment up = bridge_up_t.allocate(this::apply, Arena.global());
    for (int i = 0; i < CALLS_TO_SETTLE; i++) {
      bridge_up_t.invoke(up, 0, bridge_h.UP_NOTHING(), 0);
    }
    return up.address();
  }

  private int apply(long handle, int op, long address) {
    try {
      if (op != bridge_h.UP_SET()) {
        return serve(handle, op, NativeMemory.at(address));
      }
      NativeCache cache = handles.get(handle);
      heap.beforeGrowth(cache.usesHeap);
      cache.set(address);
      return 0;
    } catch (OutOfMemoryError e) {
      return Errno.ENOMEM;
    } catch (Throwable e) {
      return explain(address, e);
    }
  }

  private int serve(long handle, int op, MemorySegment request) {
    if (op == bridge_h.UP_NOTHING()) {
      return 0;
    }
    if (op == bridge_h.UP_LINK()) {
      bridge_request_s.value(request, linkUpcall());
      return 0;
    }
    if (op == bridge_h.UP_EXIT()) {
      monitor.flushStores();
      return 0;
    }
    if (op == bridge_h.UP_SIMULATE()) {
      boolean critical = bridge_request_s.number(request) != 0;
      boolean inCallback = bridge_request_s.value(request) != 0;
      monitor.simulate(critical ? MemoryPressure.CRITICAL : MemoryPressure.WARNING, inCallback);
      return 0;
    }
    if (op == bridge_h.UP_CREATE()) {
      heap.beforeGrowth(true);
      var link = new Link(bridge_request_s.key(request));
      var attributes = NativeMemory.at(bridge_request_s.value(request));
      var cache =
          new NativeCache(link, attributes, (int) bridge_request_s.number(request), monitor);
      bridge_request_s.handle(request, handles.add(cache));
      return 0;
    }
    NativeCache cache = handles.get(handle);
    int code = cache.serve(op, request);
    boolean mayEnd = op == bridge_h.UP_RELEASE() || op == bridge_h.UP_ABANDON();
    if (mayEnd && code == 0 && cache.endIfAbandoned()) {
      handles.remove(handle);
      bridge_request_s.number(request, 1);
    }
    return code;
  }

  /** The JDK throws these when it cannot load one of its libraries or settings. */
  private static boolean lacksFilesForTier(long address, Throwable failure) {
    return bridge_request_s.op(NativeMemory.at(address)) == bridge_h.UP_ADD_TIER()
        && (failure instanceof LinkageError || failure instanceof InternalError);
  }

  private static int explain(long address, Throwable failure) {
    int code = failure instanceof StackOverflowError ? Errno.ENOMEM : ENOTRECOVERABLE;
    try {
      String text;
      if (failure instanceof CacheException e) {
        code = e.errno();
        text = String.valueOf(e.getMessage());
      } else if (failure instanceof IllegalArgumentException) {
        code = Errno.EINVAL;
        text = String.valueOf(failure.getMessage());
      } else if (lacksFilesForTier(address, failure)) {
        code = Errno.EIO;
        text = "this tier needs files of libcache's that are out of reach: " + failure;
      } else {
        text = "the engine failed: " + failure;
      }
      int maxChars = (bridge_h.BRIDGE_MESSAGE_SIZE() - 1) / 3;
      text = text.substring(0, Math.min(text.length(), maxChars));
      bridge_request_s.message(NativeMemory.at(address)).setString(0, text, UTF_8);
    } catch (Throwable e) {
      // The code alone will have to do.
    }
    return code;
  }
}
