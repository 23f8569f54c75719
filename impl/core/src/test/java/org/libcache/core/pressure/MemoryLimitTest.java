package org.libcache.core.pressure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryLimitTest {
  @ParameterizedTest
  @CsvSource({
    "512M, 536870912",
    "2GiB, 2147483648",
    "' 1.5 gb ', 1610612736",
    "4096Ki, 4194304",
    "1048576, 1048576",
    "99999999999T, 9223372036854775807",
    "0, 0",
    "'', 0"
  })
  void sizesTakeTheUsualSpellings(String setting, long bytes) {
    assertThat(MemoryLimit.parse("NAME", setting)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"lots", "-1G", "512", "1,5G", "50%", "2GG", "M", "0.1"})
  void aBadSettingIsNamed(String setting) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MemoryLimit.parse("NAME", setting))
        .withMessageStartingWith("NAME=" + setting + " is ignored");
  }
}
