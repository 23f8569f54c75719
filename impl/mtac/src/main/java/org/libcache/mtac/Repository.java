package org.libcache.mtac;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;

/** Asks git about a repository, since it alone knows every place and format that refs can have. */
final class Repository {
  private static final Pattern ID = Pattern.compile("[0-9a-f]{40}|[0-9a-f]{64}");
  private static final HexFormat HEX = HexFormat.of();

  private final Path directory;

  /** Variables that git gets besides this process's own. */
  private final Map<String, String> variables;

  Repository(Path directory) {
    this(directory, Map.of());
  }

  Repository(Path directory, Map<String, String> variables) {
    this.directory = directory;
    this.variables = variables;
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
    for (String line : lines(gitPath("info/grafts"))) {
      List<String> ids = List.of(line.split("\\s+", -1));
      if (ids.stream().allMatch(ID.asMatchPredicate())) {
        byte[] parents = HEX.parseHex(String.join("", ids.subList(1, ids.size())));
        ByteBuffer counted = ByteBuffer.allocate(Integer.BYTES + parents.length);
        grafts.putIfAbsent(ids.getFirst(), counted.putInt(ids.size() - 1).put(parents).array());
      }
    }
    for (String line : lines(shallowFile())) {
      if (ID.matcher(line).matches()) {
        grafts.put(line, "shallow".getBytes(UTF_8));
      }
    }
    return grafts;
  }

  /** Git reads a relative path from the top of the work tree. */
  private Path shallowFile() throws IOException {
    String chosen = variable("GIT_SHALLOW_FILE");
    return chosen == null
        ? gitPath("shallow")
        : directory.resolve(String.join("", git("rev-parse", "--show-cdup"))).resolve(chosen);
  }

  /**
   * As in git, the base is any prefix, and the last part of the rest need only start with an id.
   */
  private SortedMap<String, String> replacements() throws IOException {
    String base = requireNonNullElse(variable("GIT_REPLACE_REF_BASE"), "refs/replace/");
    String within = base.startsWith("refs/") ? base.substring(0, base.lastIndexOf('/')) : "refs";
    SortedMap<String, String> replacements = new TreeMap<>();
    for (String line : git("for-each-ref", "--format=%(objectname) %(refname)", within + "/")) {
      int length = line.indexOf(' ');
      int start = Math.max(line.lastIndexOf('/') + 1, length + 1 + base.length());
      if (line.startsWith(base, length + 1) && start + length <= line.length()) {
        String original = line.substring(start, start + length).toLowerCase(Locale.ROOT);
        if (ID.matcher(original).matches()) {
          replacements.put(original, line.substring(0, length));
        }
      }
    }
    return replacements.isEmpty() || areUsed(replacements) ? replacements : new TreeMap<>();
  }

  private boolean areUsed(SortedMap<String, String> replacements) throws IOException {
    if (git("config", "--type=bool", "--default=true", "core.useReplaceRefs").contains("false")) {
      return false;
    }
    if (variable("GIT_NO_REPLACE_OBJECTS") == null) {
      return true;
    }
    // Some versions of git let the setting override the variable, so see what this one does.
    var first = replacements.firstEntry();
    List<String> seen = run(false, "cat-file", "-p", first.getKey());
    return !seen.isEmpty() && seen.equals(run(false, "cat-file", "-p", first.getValue()));
  }

  /** Git's answer follows {@code GIT_GRAFT_FILE}, but not {@code GIT_SHALLOW_FILE}. */
  private Path gitPath(String name) throws IOException {
    return directory.resolve(git("rev-parse", "--git-path", name).getFirst());
  }

  private static List<String> lines(Path file) throws IOException {
    String text = Files.isRegularFile(file) ? Files.readString(file, ISO_8859_1) : "";
    return text.toLowerCase(Locale.ROOT).lines().map(String::strip).toList();
  }

  private @Nullable String variable(String name) {
    return variables.getOrDefault(name, System.getenv(name));
  }

  private List<String> git(String... arguments) throws IOException {
    return run(true, arguments);
  }

  private List<String> run(boolean mustSucceed, String... arguments) throws IOException {
    ProcessBuilder builder = new ProcessBuilder("git", "-C", directory.toString());
    builder.command().addAll(List.of(arguments));
    builder.environment().putAll(variables);
    // In a hook these name the hook's repository, which need not be this one.
    builder.environment().keySet().removeAll(List.of("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR"));
    builder.environment().remove("GIT_CONFIG"); // Only "git config" would read that file.
    Process process = builder.redirectError(ProcessBuilder.Redirect.DISCARD).start();
    List<String> output =
        new String(process.getInputStream().readAllBytes(), UTF_8).lines().toList();
    try {
      if (process.waitFor() != 0 && mustSucceed) {
        throw new IOException(directory + " is not a repository that git can read");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while git ran");
    }
    return output;
  }
}
