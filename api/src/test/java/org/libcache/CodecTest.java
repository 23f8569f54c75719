package org.libcache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What the stock codecs write is stored, so it must never change. */
class CodecTest {
  private static <T> void check(Codec<T> codec, T object, String hex) {
    assertThat(codec.encode(object)).isEqualTo(HexFormat.of().parseHex(hex));
    assertThat(codec.decode(HexFormat.of().parseHex(hex))).isEqualTo(object);
  }

  @Test
  void eachHasItsBytes() {
    check(Codec.strings(), "aé", "61c3a9");
    check(Codec.integers(), -2, "feffffff");
    check(Codec.longs(), 258L, "0201000000000000");
    check(Codec.doubles(), 1.5, "000000000000f83f");
  }

  @Test
  void aNumberOfAnotherSizeIsAMiss() {
    for (Codec<?> codec : List.of(Codec.integers(), Codec.longs(), Codec.doubles())) {
      assertThat(codec.decode(new byte[5])).isNull();
    }
  }
}
