package org.libcache.shim;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** A running process needs neither the installed tree nor any descriptor. */
class DaemonIT {
  @TempDir Path directory;

  private Command daemon(String scenario) {
    Tree tree = Tree.installIn(directory.resolve("tree"));
    return Command.program(
            tree.build(directory.resolve("daemon"), Programs.source("daemon.c")), scenario)
        .with("TREE", tree.prefix())
        .with("HOME", directory)
        .in(directory);
  }

  @ParameterizedTest
  @ValueSource(strings = {"closes_descriptors", "loses_the_tree", "changes_root"})
  void limitsExpiryAndTheCeilingGoOnWorking(String scenario) {
    daemon(scenario).with("LIBCACHE_MEMORY_LIMIT", "200M").succeedsSilently();
  }

  @Test
  void theHeapIsStillWatched() {
    daemon("fills_the_heap_without_the_tree")
        .with("LIBCACHE_JAVA_OPTS", "-Xmx16m")
        .succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dir:store",
        "mtac:store?width=64&write=back",
        "stumble:store?items=1000",
        "restic:?key-file=key"
      })
  void aTierGoesOnWorkingAndALaterOneWorksOrSaysWhyNot(String uri) throws IOException {
    Files.copy(
        Tree.ROOT.resolve("impl/restic/src/test/resources/v1/key"), directory.resolve("key"));
    daemon("has_a_tier_first").with("TIER", uri).succeedsSilently();
    daemon("adds_a_tier_later").with("TIER", uri).succeedsSilently();
  }
}
