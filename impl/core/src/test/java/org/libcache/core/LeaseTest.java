package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;

class LeaseTest {
  private final List<String> released = new ArrayList<>();
  private final Map<String, Lease<String>> closeOnRelease = new HashMap<>();
  private final Cache<Integer, String> cache =
      Cache.create(
          "leases", CacheAttributes.<Integer, String>builder().valueRelease(this::release).build());

  private void release(String value) {
    released.add(value);
    if (closeOnRelease.containsKey(value)) {
      closeOnRelease.get(value).close();
    }
  }

  @AfterEach
  void checkInvariants() {
    Invariants.check(cache);
  }

  @Test
  void aLeaseOutlivesItsKey() {
    cache.put(1, "old", 1);
    try (Lease<String> lease = cache.acquireIfPresent(1)) {
      cache.put(1, "new", 1);
      assertThat(cache.invalidate(1)).isTrue();
      assertThat(lease.value()).isEqualTo("old");
      assertThat(released).containsExactly("new");
    }
    assertThat(released).containsExactly("new", "old");
  }

  @Test
  void aValueThatGrowsPushesOthersOutAndAtLastItself() {
    cache.setCostLimit(10);
    cache.put(1, "grows", 1);
    cache.put(2, "other", 4);
    Lease<String> lease = cache.acquireIfPresent(1);
    lease.setCost(6);
    assertThat(cache.stats().cost()).isEqualTo(10);
    lease.setCost(7);
    assertThat(released).containsExactly("other");
    lease.setCost(11);
    Invariants.check(cache);
    lease.close();
    assertThat(released).containsExactly("other", "grows");
    assertThatThrownBy(() -> lease.setCost(1)).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void closingTwiceDropsOneHold() {
    cache.put(1, "a", 1);
    Lease<String> first = cache.acquireIfPresent(1);
    Lease<String> second = cache.acquireIfPresent(1);
    first.close();
    first.close();
    cache.invalidate(1);
    assertThat(released).isEmpty();
    assertThatIllegalStateException().isThrownBy(first::value);
    second.close();
    assertThat(released).containsExactly("a");
  }

  @Test
  void aStrayReleaseCannotEndALease() {
    try (Lease<String> lease = cache.acquire(1, key -> Loaded.of("a", 1))) {
      assertThat(cache.releaseValue(lease.value())).isEqualTo(Errno.EOVERFLOW);
      assertThat(cache.destroy()).isEqualTo(Errno.EAGAIN);
    }
    assertThat(cache.destroy()).isZero();
  }

  @Test
  void aValueMayOwnALeaseOnAnother() {
    cache.put(1, "page", 1);
    cache.put(2, "font", 1);
    closeOnRelease.put("page", cache.acquireIfPresent(2));
    cache.invalidate(2);
    cache.invalidate(1);
    assertThat(released).containsExactly("page", "font");
  }

  @Test
  void leasesThatValuesOwnDoNotPreventDestroy() {
    for (int key = 0; key < 20; key += 2) {
      cache.put(key, ("page" + key).intern(), 1);
      closeOnRelease.put("page" + key, cache.acquire(key + 1, k -> Loaded.of("font" + k, 1)));
    }
    assertThat(cache.destroy()).isZero();
    assertThat(released).hasSize(20);
  }

  @Test
  void closingTheCacheLeavesHeldValuesToTheirHolders() {
    cache.put(1, "idle", 1);
    cache.setAndRetain(2, "retained", 1);
    Lease<String> lease = cache.acquire(3, key -> Loaded.of("leased", 1));
    cache.close();
    cache.close();
    assertThat(released).containsExactly("idle");
    assertThatThrownBy(() -> cache.acquireIfPresent(3))
        .isInstanceOfSatisfying(
            CacheException.class, e -> assertThat(e.errno()).isEqualTo(Errno.EINVAL));
    lease.close();
    assertThat(cache.releaseValue("retained")).isZero();
    assertThat(released).containsExactly("idle", "leased", "retained");
  }

  @Test
  void aLeaseOnNullPinsNothing() {
    try (Lease<String> lease = cache.acquire(1, key -> Loaded.of(null, 1))) {
      assertThat(cache.destroy()).isZero();
      assertThat(lease.value()).isNull();
    }
    assertThat(released).containsExactly((String) null);
  }

  @Test
  void badArgumentsAreNamed() {
    assertThatNullPointerException().isThrownBy(() -> cache.put(null, "a", 1)).withMessage("key");
    assertThatNullPointerException().isThrownBy(() -> cache.acquire(1, null)).withMessage("loader");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.put(1, "a", -5))
        .withMessage("cost is negative: -5");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.setCountLimit(-1))
        .withMessage("count limit is negative: -1");
    assertThat(cache.stats().count()).isZero();
  }
}
