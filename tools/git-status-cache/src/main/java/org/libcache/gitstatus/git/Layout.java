package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Disk;

/**
 * Where git says that a repository's parts are.
 *
 * @param commonDirectory what all of its work trees share
 * @param hashName as Java calls it
 */
public record Layout(
    String workTree, String gitDirectory, String commonDirectory, String hashName) {
  private static final List<String> QUESTIONS =
      List.of("--show-toplevel", "--git-dir", "--git-common-dir", "--show-object-format");

  public static Layout ask(Git git) throws IOException {
    List<String> lines = Bytes.fields(ask(git, QUESTIONS), '\n');
    if (lines.size() != QUESTIONS.size()) { // A path has a line feed in it.
      lines.clear();
      for (String question : QUESTIONS) {
        String answer = ask(git, List.of(question));
        lines.add(answer.substring(0, Math.max(0, answer.length() - 1)));
      }
    }
    if (!lines.get(1).startsWith("/") || lines.getFirst().startsWith("--")) {
      throw new IOException("git 2.31 or later is needed");
    }
    return new Layout(
        Disk.asDirectory(lines.get(0)),
        Disk.asDirectory(lines.get(1)),
        Disk.asDirectory(lines.get(2)),
        lines.get(3).equals("sha1") ? "SHA-1" : "SHA-256");
  }

  private static String ask(Git git, List<String> questions) throws IOException {
    List<String> arguments = new ArrayList<>(List.of("rev-parse", "--path-format=absolute"));
    arguments.addAll(questions);
    return git.run("", arguments);
  }

  public String indexFile() {
    return gitDirectory + "index";
  }

  int hashBytes() {
    return hashName.equals("SHA-1") ? 20 : 32;
  }

  /** Returns the file of a ref that is not packed. */
  String refFile(String ref) {
    return (ref.startsWith("refs/") ? commonDirectory : gitDirectory) + ref;
  }
}
