package org.libcache.mtac;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.tier.Tier;

/** A store whose name is a symbolic link. */
class LinkTest {
  private static final byte[] KEY = new byte[20];

  private Path link;
  private Path real;

  @BeforeEach
  void name(@TempDir Path directory) throws IOException {
    link = directory.resolve("link");
    real = Files.createDirectory(directory.resolve("elsewhere")).resolve("real");
  }

  private static Tier open(Path file) throws IOException {
    return MtacStore.at(file).width(1).openRawTier();
  }

  @Test
  void bothNamesSeeEachChangeAndTheLinkStays() throws IOException {
    Files.createSymbolicLink(link, Path.of("elsewhere/real"));
    try (Tier byLink = open(link);
        Tier byName = open(real)) {
      byLink.put(KEY, new byte[] {1}, Tier.NEVER);
      assertThat(byName.get(KEY).value()).containsExactly(1);
      byLink.flush();
      byName.remove(KEY);
      assertThat(byLink.get(KEY)).isNull();
      byLink.clear();
    }
    assertThat(link).isSymbolicLink();
    assertThat(real).hasSize(32);
  }

  @Test
  void aJournalBesideTheLinkCountsUntilItIsMerged() throws IOException {
    try (Tier before = open(link)) {
      before.put(KEY, new byte[] {1}, Tier.NEVER);
      before.flush();
      before.remove(KEY);
      Files.createSymbolicLink(link, Files.move(link, real));
      try (Tier after = open(link)) {
        assertThat(after.get(KEY)).isNull();
        after.put(KEY, new byte[] {2}, Tier.NEVER);
        assertThat(before.get(KEY).value()).containsExactly(2);
      }
    }
    assertThat(link).isSymbolicLink();
    assertThat(Path.of(link + ".journal")).doesNotExist();
    assertThat(real).binaryContent().endsWith(2);
  }
}
