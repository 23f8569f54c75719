package org.libcache.shim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.MemoryPressure;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.support.Log;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.bridge_request_s;
import org.libcache.shim.bindings.bridge_up_t;

/** Where C enters Java. Whatever is thrown stops here, for it would end the process. */
final class Bridge implements bridge_up_t.Function {
  private static final int ENOTRECOVERABLE = 131;

  /** After this many calls a method handle rewrites itself, which allocates. */
  private static final int CALLS_TO_SETTLE = 130;

  private final Handles handles = new Handles();
  private final Heap heap;
  private final PressureMonitor monitor;

  private Bridge(boolean joined, String memoryLimit) {
    this.heap = new Heap(!joined);
    this.monitor = PressureMonitor.ofProcess(memoryLimit, this::giveBack);
  }

  /**
   * Called once, through JNI.
   *
   * @param down the address of a {@code bridge_down_t}
   * @param joined whether the JVM is the host's, whose heap may be full at any time
   * @param memoryLimit from the environment. C reads that, because {@code System.getenv} would
   *     reset the host's handler of SIGCHLD
   * @return the address of a {@code bridge_up_t}
   */
  static long start(long down, boolean joined, String memoryLimit) {
    Log.useStderr();
    Link.connect(down);
    Bridge bridge = new Bridge(joined, memoryLimit);
    bridge.monitor.startForGood();
    MemorySegment up = bridge_up_t.allocate(bridge, Arena.global());
    if (joined) {
      bridge.settleAsGuest(up);
    }
    return up.address();
  }

  private void giveBack() {
    heap.shrink();
    new Link(0).call(bridge_h.DOWN_TRIM(), 0);
  }

  private void settleAsGuest(MemorySegment up) {
    Link link = new Link(0);
    MemorySegment nothing = bridge_request_s.allocate(Arena.global());
    for (int i = 0; i < CALLS_TO_SETTLE; i++) {
      bridge_up_t.invoke(up, nothing.address());
      link.call(bridge_h.DOWN_NOTHING(), 0);
    }
    monitor.flushStoresAtShutdown();
    Runnable warn = () -> link.call(bridge_h.DOWN_EXITING(), 0);
    try {
      Runtime.getRuntime().addShutdownHook(new Thread(warn, "libcache-exit"));
    } catch (IllegalStateException alreadyExiting) {
      warn.run();
    }
  }

  @Override
  public int apply(long address) {
    try {
      int op = NativeMemory.getInt(address + bridge_request_s.op$offset());
      if (op != bridge_h.UP_SET()) {
        return serve(op, NativeMemory.at(address));
      }
      NativeCache cache =
          handles.get(NativeMemory.getLong(address + bridge_request_s.handle$offset()));
      heap.beforeGrowth(cache.usesHeap);
      cache.set(address);
      return 0;
    } catch (OutOfMemoryError e) {
      return Errno.ENOMEM;
    } catch (Throwable e) {
      return explain(address, e);
    }
  }

  private int serve(int op, MemorySegment request) {
    if (op == bridge_h.UP_NOTHING()) {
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
    long handle = bridge_request_s.handle(request);
    NativeCache cache = handles.get(handle);
    int code = cache.serve(op, request);
    boolean mayEnd = op == bridge_h.UP_RELEASE() || op == bridge_h.UP_ABANDON();
    if (mayEnd && code == 0 && cache.endIfAbandoned()) {
      handles.remove(handle);
      bridge_request_s.number(request, 1);
    }
    return code;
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
