package org.libcache.examples;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.libcache.mtac.MtacStore;

/**
 * Keeps the generation number of each commit, its distance from the furthest root, in a store in
 * the repository. A replace ref or a graft changes those numbers; the store then reads as empty.
 */
final class Generations {
  private Generations() {}

  /** Takes the repository's directory. */
  public static void main(String[] args) throws IOException {
    Path repository = Path.of(args.length > 0 ? args[0] : ".");
    try (MtacStore store = MtacStore.inRepository(repository, "generations").width(4).open()) {
      long generation = 0;
      int computed = 0;
      for (String line : commitsAfterTheirParents(repository)) {
        List<byte[]> ids =
            List.of(line.split(" ", -1)).stream().map(HexFormat.of()::parseHex).toList();
        generation = store.lookupUint32(ids.get(0)).orElse(-1);
        if (generation < 0) {
          generation = 0;
          for (byte[] parent : ids.subList(1, ids.size())) {
            generation = Math.max(generation, store.lookupUint32(parent).orElseThrow() + 1);
          }
          store.addUint32(ids.get(0), generation);
          computed++;
        }
      }
      System.out.println("HEAD is of generation " + generation + "; computed " + computed);
    }
  }

  /** Each line has a commit's id, and then those of its parents. */
  private static List<String> commitsAfterTheirParents(Path repository) throws IOException {
    Process git =
        new ProcessBuilder("git", "rev-list", "--topo-order", "--reverse", "--parents", "HEAD")
            .directory(repository.toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    return new String(git.getInputStream().readAllBytes(), US_ASCII).lines().toList();
  }
}
