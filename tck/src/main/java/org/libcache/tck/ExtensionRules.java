package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.ENOSPC;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.libcache.tck.NativeAdapter.NativeSubject;

/** The functions of cache_ext.h that change what the others do. */
abstract class ExtensionRules extends NativeRules {
  private static void set(String function, NativeSubject cache, long number) {
    assertThat((int) Library.call(function, cache.address(), number)).as(function).isZero();
  }

  @Test
  void underStrictLimitsHeldValuesMakeASetGiveEnospc() {
    NativeSubject cache = createNative();
    cache.setCostLimit(10);
    set("cache_set_strict_limits", cache, 1);
    store(cache, 1, 101, 3);
    hold(cache, 2, 102, 6);
    events();
    assertThat(cache.set(3, 103, 5)).isEqualTo(ENOSPC);
    assertThat(cache.set(2, 103, 5)).isEqualTo(ENOSPC);
    assertThat(events()).isEmpty();
    assertThat(peek(cache, 1) + peek(cache, 2)).isEqualTo(203);
    hold(cache, 3, 103, 4);
    assertThat(has(cache, 1)).isFalse();
    set("cache_set_strict_limits", cache, 0);
    put(cache, 4, 104, 1);
    release(cache, 102);
    release(cache, 103);
  }

  @Test
  void holdingNullDoesNotKeepItsKeyFromGoingIdle() throws InterruptedException {
    BlockingQueue<Long> released = new LinkedBlockingQueue<>();
    callbacks.releaseKey = released::add;
    NativeSubject cache = createNative();
    set("cache_set_time_to_idle", cache, 20);
    hold(cache, 1, 0, 1);
    assertThat(released.take()).isOne();
  }

  @Test
  void anIdleKeyLeavesButNotOneWhoseValueIsHeld() throws InterruptedException {
    BlockingQueue<Long> released = new LinkedBlockingQueue<>();
    callbacks.releaseValue = released::add;
    NativeSubject cache = createNative();
    hold(cache, 1, 101, 1);
    store(cache, 2, 102, 1);
    set("cache_set_time_to_idle", cache, 20);
    put(cache, 3, 103, 1);
    assertThat(released.take() + released.take()).isEqualTo(205);
    assertThat(peek(cache, 1)).isEqualTo(101);
    release(cache, 101);
    assertThat(released.take()).isEqualTo(101);
  }
}
