package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** The tarball, unpacked somewhere awkward, as C programmers use it. */
class PackagingIT {
  private static final Result HELLO = new Result(0, "hello\n", "");
  private static final Path SOURCE = Programs.source("hello.c");

  @TempDir static Path unpacked;
  private static Tree tree;

  @TempDir Path directory;

  @BeforeAll
  static void unpack() throws IOException {
    tree = new Tree(Files.createDirectory(unpacked.resolve("two words")));
    try (var tarballs = Files.newDirectoryStream(Programs.MODULE.resolve("target"), "*.tar.gz")) {
      Command.tool("tar", "xf", tarballs.iterator().next(), "--strip-components=1")
          .in(tree.prefix())
          .succeedsSilently();
    }
  }

  @Test
  void aProgramBuiltThroughPkgConfigRuns() {
    String script = "eval \"cc '$0' -o hello $(pkg-config --cflags --libs libcache)\"";
    Command.tool("sh", "-c", script, SOURCE)
        .with("PKG_CONFIG_PATH", tree.prefix().resolve("lib/pkgconfig"))
        .in(directory)
        .succeedsSilently();
    assertThat(Command.program(directory.resolve("hello")).run()).isEqualTo(HELLO);
  }

  @Test
  void aProgramBuiltThroughCmakeRuns() throws IOException {
    Files.writeString(
        directory.resolve("CMakeLists.txt"),
        """
        cmake_minimum_required(VERSION 3.13)
        project(hello C)
        find_package(libcache 0.1 REQUIRED)
        add_executable(hello "%s")
        target_link_libraries(hello libcache::cache)
        """
            .formatted(SOURCE));
    Command.tool("cmake", "-DCMAKE_PREFIX_PATH=" + tree.prefix(), ".").in(directory).output();
    Command.tool("cmake", "--build", ".").in(directory).output();
    assertThat(Command.program(directory.resolve("hello")).run()).isEqualTo(HELLO);
  }

  /** The shell makes the name, which this JVM's locale may be unable to. */
  @Test
  void aReadOnlyCopyUnderANonAsciiNameWorksThroughALink() {
    String script =
        """
        set -e
        copy=$(printf 'caf\\303\\251')
        cp -R "$0" "$copy"
        trap 'chmod -R u+w "$copy"; rm -rf "$copy" libcache.so.1' EXIT
        chmod -R a+rX,a-w "$copy"
        chmod 755 .
        ln -s "$copy/lib/libcache.so.1" .
        cc "$1" -o hello -I"$copy/include" libcache.so.1 -Wl,-rpath,'$ORIGIN'
        chmod 755 hello
        if [ "$(id -u)" = 0 ]; then set -- setpriv --reuid=65534; else set --; fi
        "$@" env -i LIBCACHE_JAVA_OPTS=-XX:AOTMode=on ./hello
        """;
    assertThat(Command.tool("sh", "-c", script, tree.prefix(), SOURCE).in(directory).run())
        .isEqualTo(HELLO);
  }

  @Test
  void makeInstallHonoursDestdirAndPrefix() {
    Command.tool("make", "-s", "-o", "all", "install", "DESTDIR=" + directory, "PREFIX=/opt/a b")
        .in(Tree.ROOT)
        .output();
    Path program = new Tree(directory.resolve("opt/a b")).build(directory.resolve("hello"), SOURCE);
    assertThat(Command.program(program).run()).isEqualTo(HELLO);
  }

  @Test
  void withoutJdk25MakeSaysWhatToInstall() throws IOException {
    Path javac = Files.writeString(directory.resolve("javac"), "#!/bin/sh\n");
    assertThat(javac.toFile().setExecutable(true)).isTrue();
    Result result =
        Command.tool("make", "test")
            .with("JAVA_HOME", "")
            .with("PATH", directory + ":" + System.getenv("PATH"))
            .with("LIBCACHE_JDK_DIRS", directory)
            .in(Tree.ROOT)
            .run();
    assertThat(result.err()).startsWith("Building libcache needs JDK 25: install it");
    assertThat(result.status()).isNotZero();
  }

  @Test
  void theTreeIsSmallAndNamesTheLibrariesInIt() throws IOException {
    String mebibytes =
        Command.tool("du", "-sm", "--apparent-size", tree.prefix()).output().split("\t")[0];
    assertThat(Integer.parseInt(mebibytes)).isLessThanOrEqualTo(70);
    Path home = tree.prefix().resolve("lib/libcache");
    String notices = Files.readString(home.resolve("NOTICES.md"));
    assertThat(home.resolve("jars").toFile().list())
        .isNotEmpty()
        .allMatch(jar -> jar.startsWith("libcache-") || notices.contains(jar));
    assertThat(home.resolve("licenses/bcprov-jdk18on")).isNotEmptyDirectory();
    assertThat(home.resolve("runtime/legal/java.base")).isNotEmptyDirectory();
  }

  @Test
  void theManPageIsSoundAndNamesEveryFunction() throws IOException {
    Path page = tree.prefix().resolve("share/man/man3/cache.3");
    Command.tool("groff", "-man", "-ww", "-z", page).succeedsSilently();
    assertThat(Files.readString(page).split("\\W+")).containsAll(AbiIT.listed("symbol"));
  }
}
