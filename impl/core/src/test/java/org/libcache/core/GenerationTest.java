package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.libcache.core.table.Column;
import org.libcache.core.table.Storage;
import org.libcache.core.table.Table;

/** C's reader takes an unchanged state word as proof that a slot has not changed. */
class GenerationTest {
  private static Storage storageWithNoLeases() {
    Storage heap = new HeapStorage<>(false);
    return (Storage)
        Proxy.newProxyInstance(
            Storage.class.getClassLoader(),
            new Class<?>[] {Storage.class},
            (proxy, method, arguments) ->
                method.getName().equals("hasLeases") ? false : method.invoke(heap, arguments));
  }

  @Test
  void aSlotNeverShowsTheSameOpenWordTwiceWhateverMovesIntoIt() {
    Table table = new Table(storageWithNoLeases());
    for (int slot = 1; slot < Column.BLOCK; slot++) {
      table.allocate(0, false);
    }
    Set<Long> words = new HashSet<>();
    for (int round = 0; round < 10; round++) {
      int high = table.allocate(0, false);
      table.states.open(high);
      table.states.close(high);
      table.free(1);
      assertThat(table.move(high)).isOne();
      table.free(high);
      for (int i = 0; i < 3; i++) {
        table.states.open(1);
        assertThat(words.add(table.states.read(1))).isTrue();
        table.states.close(1);
      }
    }
  }
}
