package org.libcache.mtac;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.libcache.files.Digests;

/** Asks git about a repository, since it alone knows every place and format that refs can have. */
final class Repository {
  private static final Pattern ID = Pattern.compile("[0-9a-f]{40}|[0-9a-f]{64}");
  private static final HexFormat HEX = HexFormat.of();

  private final Path directory;

  Repository(Path directory) {
    this.directory = directory;
  }

  /** Returns the git directory that all its work trees share. */
  Path commonDirectory() throws IOException {
    return directory.resolve(git("rev-parse", "--git-common-dir").getFirst());
  }

  /** Returns the SHA-1 of whatever overrides the parents that commits name. */
  byte[] graphToken() throws IOException {
    MessageDigest digest = Digests.named("SHA-1");
    digest.update("grafts".getBytes(UTF_8));
    grafts()
        .forEach(
            (commit, parents) -> {
              digest.update(HEX.parseHex(commit));
              digest.update(parents);
            });
    digest.update("replace".getBytes(UTF_8));
    replacements().forEach((original, other) -> digest.update(HEX.parseHex(original + other)));
    return digest.digest();
  }

  /** As in git, the first graft of a commit counts, and being shallow overrides it. */
  private SortedMap<String, byte[]> grafts() throws IOException {
    SortedMap<String, byte[]> grafts = new TreeMap<>();
    for (String line : lines("info/grafts")) {
      List<String> ids = List.of(line.split("\\s+", -1));
      if (ids.stream().allMatch(ID.asMatchPredicate())) {
        byte[] parents = HEX.parseHex(String.join("", ids.subList(1, ids.size())));
        ByteBuffer counted = ByteBuffer.allocate(Integer.BYTES + parents.length);
        grafts.putIfAbsent(ids.getFirst(), counted.putInt(ids.size() - 1).put(parents).array());
      }
    }
    for (String line : lines("shallow")) {
      if (ID.matcher(line).matches()) {
        grafts.put(line, "shallow".getBytes(UTF_8));
      }
    }
    return grafts;
  }

  private SortedMap<String, String> replacements() throws IOException {
    SortedMap<String, String> replacements = new TreeMap<>();
    for (String line : git("for-each-ref", "--format=%(objectname) %(refname)", "refs/replace/")) {
      String original = line.substring(line.lastIndexOf('/') + 1).toLowerCase(Locale.ROOT);
      if (ID.matcher(original).matches()) {
        replacements.put(original, line.substring(0, line.indexOf(' ')));
      }
    }
    return replacements;
  }

  private List<String> lines(String name) throws IOException {
    Path file = directory.resolve(git("rev-parse", "--git-path", name).getFirst());
    String text = Files.exists(file) ? Files.readString(file, ISO_8859_1) : "";
    return text.toLowerCase(Locale.ROOT).lines().map(String::strip).toList();
  }

  private List<String> git(String... arguments) throws IOException {
    ProcessBuilder builder = new ProcessBuilder("git", "-C", directory.toString());
    builder.command().addAll(List.of(arguments));
    // In a hook these name the hook's repository, which need not be this one.
    builder.environment().keySet().removeAll(List.of("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR"));
    Process process = builder.redirectError(ProcessBuilder.Redirect.DISCARD).start();
    List<String> output =
        new String(process.getInputStream().readAllBytes(), UTF_8).lines().toList();
    try {
      if (process.waitFor() != 0) {
        throw new IOException(directory + " is not a repository that git can read");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while git ran");
    }
    return output;
  }
}
