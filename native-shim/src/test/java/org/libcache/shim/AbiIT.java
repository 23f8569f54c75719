package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** The library and its headers are what abi.txt says. */
class AbiIT {
  @TempDir Path directory;

  static List<String> listed(String kind) throws IOException {
    return Files.readAllLines(Programs.MODULE.resolve("src/test/resources/abi.txt")).stream()
        .filter(line -> line.startsWith(kind + " "))
        .map(line -> line.substring(kind.length() + 1))
        .toList();
  }

  @Test
  void itExportsTheListedSymbolsAndNoOthers() throws IOException {
    String symbols =
        Command.tool("nm", "-D", "--defined-only", "-fposix", Tree.BUILT.library()).output();
    assertThat(symbols.lines().map(line -> line.split(" ")[0]))
        .containsExactlyInAnyOrderElementsOf(listed("symbol"))
        .allMatch(symbol -> symbol.startsWith("cache_"));
    assertThat(Command.tool("objdump", "-p", Tree.BUILT.library()).output())
        .containsPattern("SONAME +" + listed("soname").getFirst() + "\n");
  }

  @Test
  void theHeadersDeclareThemAndLayStructsOutAsListed() throws IOException {
    var source = new StringBuilder();
    for (String header : Tree.BUILT.include().toFile().list()) {
      source.append("#include <" + header + ">\n");
    }
    for (String line : listed("size")) {
      source.append("_Static_assert(sizeof(%s) == %s, \"\");\n".formatted((Object[]) words(line)));
    }
    for (String line : listed("offset")) {
      source.append(
          "_Static_assert(offsetof(%s, %s) == %s, \"\");\n".formatted((Object[]) words(line)));
    }
    source.append("void *all[] = {" + String.join(", ", listed("symbol")) + "};\n");
    Path file = Files.writeString(directory.resolve("abi.c"), source);
    Command.tool("clang", "-fblocks", "-fsyntax-only", "-I" + Tree.BUILT.include(), file)
        .succeedsSilently();
  }

  @ParameterizedTest
  @CsvSource({"c, c99", "c, c17", "c++, c++98", "c++, c++20"})
  void eachHeaderStandsAlone(String language, String standard) {
    for (String header : Tree.BUILT.include().toFile().list()) {
      for (String option : List.of("-UCACHE_NULL_RELEASE_FREES", "-DCACHE_NULL_RELEASE_FREES")) {
        Command.tool(
                "cc",
                "-x" + language,
                "-std=" + standard,
                option,
                "-fsyntax-only",
                "-pedantic",
                "-Wall",
                "-Wextra",
                Tree.BUILT.include().resolve(header))
            .succeedsSilently();
      }
    }
  }

  private static String[] words(String line) {
    return line.split(" ");
  }
}
