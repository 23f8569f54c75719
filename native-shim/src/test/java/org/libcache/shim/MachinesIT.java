package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** The tree runs on machines unlike the one that built it, and within a process's limits. */
class MachinesIT {
  private static final Result HELLO = new Result(0, "hello\n", "");

  @TempDir Path directory;

  @Test
  @EnabledOnOs(architectures = "amd64")
  void aProcessorWithoutAvx() {
    Command hello =
        Command.tool("qemu-x86_64", "-cpu", "Nehalem", Programs.built("hello.c"))
            .with("LIBCACHE_JAVA_OPTS", "-XX:AOTMode=on")
            .in(directory);
    assertThat(hello.run()).isEqualTo(HELLO);
  }

  /** With {@code AOTMode=on} it does not start unless start.aot fits. */
  @ParameterizedTest
  @ValueSource(strings = {"256m", "128g", "2t"})
  void aMachineWithThisMuchMemory(String size) {
    Command hello =
        Command.program(Programs.built("hello.c"))
            .with("LIBCACHE_JAVA_OPTS", "-XX:AOTMode=on -XX:MaxRAM=" + size);
    assertThat(hello.run()).isEqualTo(HELLO);
  }

  @ParameterizedTest
  @CsvSource({"-v, 700, 350", "-v, 3072, 2300", "-v, 4096, 3200", "-d, 1024, 750"})
  void underALimitTheHostGetsMostAndMayTakeItAll(String limit, int mebibytes, int least) {
    assertThat(takenUnder(limit, mebibytes, Programs.built("greedy.c"))).isGreaterThan(least);
  }

  @ParameterizedTest
  @ValueSource(ints = {1 << 20, 4 << 20})
  void muchThreadLocalData(int size) {
    Path program =
        Tree.BUILT.build(
            directory.resolve("greedy"),
            Programs.source("greedy.c"),
            "-DTHREAD_LOCAL_SIZE=" + size);
    assertThat(takenUnder("-v", 2048, program)).isGreaterThan(1024);
  }

  private int takenUnder(String limit, int mebibytes, Path program) {
    String script = "ulimit " + limit + " " + mebibytes * 1024 + "; exec $0";
    Result result = Command.program("/bin/sh", "-c", script, program).in(directory).run();
    assertThat(result.err()).isEmpty();
    assertThat(result.status()).isZero();
    return Integer.parseInt(result.out().strip());
  }
}
