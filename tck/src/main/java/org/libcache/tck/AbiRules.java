package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.EINVAL;
import static org.libcache.tck.NativeAdapter.string;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.libcache.tck.Adapter.Subject;
import org.libcache.tck.NativeAdapter.NativeSubject;

/** What only C can see of cache.h and cache_callbacks.h. */
abstract class AbiRules extends NativeRules {
  private static boolean holds(String predicate, Object... arguments) {
    return (byte) Library.call(predicate, arguments) != 0;
  }

  @Test
  void aNullCacheGivesEinval() {
    Subject none = new NativeSubject(0);
    assertThat(
            List.of(
                none.set(1, 101, 1),
                none.get(1, new long[1]),
                none.release(101),
                none.remove(1),
                none.removeAll(),
                none.destroy()))
        .containsOnly(EINVAL);
  }

  @Test
  void attributesAreCopied() {
    Memory attributes = new NativeAttributes(callbacks).memory;
    Subject cache = createFrom("copied", attributes);
    attributes.setMemory(0, NativeAttributes.SIZE, (byte) 0xff);
    store(cache, 1, 101, 1);
    assertThat(cache.destroy()).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 1");
  }

  @Test
  void noVersionIsRejectedAndValueRetainIsReadFromVersion2() {
    for (int version : new int[] {0, 1, 2, 3, -1}) {
      Memory attributes = new NativeAttributes(callbacks).memory;
      attributes.setInt(0, version);
      Subject cache = createFrom("versions", attributes);
      put(cache, 1, 101, 1);
      assertThat(cache.destroy()).isZero();
      assertThat(events().contains("retain value 101"))
          .as("with version %s", Integer.toUnsignedString(version))
          .isEqualTo(version != 0 && version != 1);
    }
  }

  @Test
  void everyCallbackGetsTheUserData() {
    List<Long> seen = new ArrayList<>();
    Callbacks all = CallbackRules.allCalling(number -> number, true);
    Subject cache = createFrom("data", new NativeAttributes(all, seen::add).memory);
    store(cache, 1, 101, 1);
    assertThat(cache.destroy()).isZero();
    assertThat(seen).containsOnly(NativeAttributes.USER_DATA);
  }

  @Test
  void keyOutStartsAsKeyIn() {
    NativeAttributes attributes = new NativeAttributes(callbacks);
    attributes.setTernary(
        NativeAttributes.RETAIN_KEY,
        (key, out, data) -> record("key out", new Pointer(out).getLong(0)));
    Subject cache = createFrom("key out", attributes.memory);
    put(cache, 7, 101, 1);
    assertThat(cache.destroy()).isZero();
    assertThat(events()).contains("key out 7", "release key 7");
  }

  @Test
  void aCostMayBeAnySize() {
    Subject cache = create();
    store(cache, 1, 101, -1);
    cache.setCostLimit(-1);
    assertThat(events()).isEmpty();
    hold(cache, 2, 102, 1);
    assertThat(has(cache, 1)).isFalse();
  }

  /** The expected values are what libstdc++'s MurmurHash64A gives. */
  @Test
  void theStockHashesAreMurmurWithSeed0() {
    String bytes = "org.libcache\377\376";
    assertThat(Library.call("cache_hash_byte_string", string("a"), 0L)).isZero();
    assertThat(Library.call("cache_hash_byte_string", string("ab"), 1L))
        .isEqualTo(0x071717d2d36b6b11L);
    assertThat(Library.call("cache_hash_byte_string", string(bytes), 14L))
        .isEqualTo(0x888fb4384dc7d000L);
    assertThat(Library.call("cache_key_hash_cb_cstring", string("libcache"), 0L))
        .isEqualTo(0xda8bf2a11a5d335aL);
    assertThat(Library.call("cache_key_hash_cb_integer", 42L, 0L)).isEqualTo(0xd2df4d44ebb8b210L);
  }

  @Test
  void theStockEqualitiesCompareStringsAndIntegers() {
    assertThat(holds("cache_key_is_equal_cb_cstring", string("ab"), string("ab"), 0L)).isTrue();
    assertThat(holds("cache_key_is_equal_cb_cstring", string("ab"), string("abc"), 0L)).isFalse();
    assertThat(holds("cache_key_is_equal_cb_integer", 5L, 5L, 0L)).isTrue();
    assertThat(holds("cache_key_is_equal_cb_integer", 5L, 5L + (1L << 32), 0L)).isFalse();
  }

  @Test
  void theStockPurgeCallbacksLeaveOrdinaryMemoryIntact() {
    long value = Native.malloc(1 << 16);
    new Pointer(value).setMemory(0, 1 << 16, (byte) 7);
    Library.run("cache_value_make_purgeable_cb", value, 0L);
    assertThat(holds("cache_value_make_nonpurgeable_cb", value, 0L)).isTrue();
    assertThat(new Pointer(value).getByteArray(0, 1 << 16)).containsOnly(7);
    Library.run("cache_release_cb_free", value, 0L);
  }
}
