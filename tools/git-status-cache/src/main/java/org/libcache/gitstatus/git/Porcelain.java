package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.libcache.gitstatus.git.Changes.Change;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.watch.Stamps;

/** Asks git what has changed. */
public final class Porcelain {
  private final Git git;
  private final Layout layout;
  private final Config config;

  /** Has a stamp once an answer has been given for which objects were missing. */
  private final Stamps packs = new Stamps();

  public Porcelain(Git git, Layout layout, Config config) {
    this.git = git;
    this.layout = layout;
    this.config = config;
  }

  /** Looks at every file. */
  public Changes all() throws IOException {
    return parseStatus(run(List.of("status", "--porcelain=v2", "-z"), List.of()));
  }

  /** Returns the changes of some tracked paths that are not staged. */
  public Map<String, Change> working(Collection<String> paths) throws IOException {
    // With -uno, git would also overlook the untracked files of a submodule.
    return parseStatus(run(List.of("status", "--porcelain=v2", "-z"), paths)).working();
  }

  /** Returns the tracked paths that are not there. */
  public List<String> deleted() throws IOException {
    return Bytes.fields(
        git.run("diff-files", "-z", "--name-only", "--diff-filter=D", "--ignore-submodules=dirty"),
        '\0');
  }

  /** Compares the index with HEAD, and looks at no file. */
  public Map<String, Change> staged() throws IOException {
    List<String> words = new ArrayList<>(List.of("diff", "--cached", "--raw", "-z", "--no-abbrev"));
    words.addAll(List.of("--no-relative", "--no-color", "--ignore-submodules=dirty"));
    words.add(config.findsCopies() ? "-C" : config.findsRenames() ? "-M" : "--no-renames");
    String limit = config.get("status.renamelimit", "");
    if (!limit.isEmpty()) {
      words.add("-l" + limit);
    }
    Map<String, Change> staged = new TreeMap<>();
    for (var fields = Bytes.fields(run(words, List.of()), '\0').iterator(); fields.hasNext(); ) {
      String[] parts = fields.next().substring(1).split(" ", -1);
      char letter = parts[4].charAt(0);
      String oldPath = letter == 'R' || letter == 'C' ? fields.next() : "";
      String path = fields.next();
      if (letter != 'U') {
        staged.put(path, Change.staged(letter, oldPath, parts[0], parts[2]));
      }
    }
    return staged;
  }

  /** Says whether objects may have come, since the last call, that an answer did without. */
  public boolean mayKnowMore() {
    boolean may = !packs.hold();
    if (may) {
      packs.clear();
    }
    return may;
  }

  /** A partial clone may lack the contents to compare. Renames with no edit need none. */
  private String run(List<String> command, Collection<String> paths) throws IOException {
    List<String> words = new ArrayList<>(command);
    words.add("--");
    paths.forEach(path -> words.add(":(literal)" + path));
    try {
      return git.run("", words);
    } catch (IOException e) {
      if (!config.isPartialClone()) {
        throw e;
      }
      packs.add(layout.commonDirectory() + "objects/pack");
      words.add(command.size(), "--find-renames=100%");
      return git.run("", words);
    }
  }

  private static Changes parseStatus(String output) {
    Changes changes = new Changes();
    for (Iterator<String> lines = Bytes.fields(output, '\0').iterator(); lines.hasNext(); ) {
      String line = lines.next();
      switch (line.charAt(0)) {
        case '?' -> changes.untracked().add(line.substring(2));
        case 'u' -> changes.conflicted().add(line.split(" ", 11)[10]);
        case '1' -> add(changes, line.split(" ", 9), "");
        case '2' -> add(changes, line.split(" ", 10), lines.next());
        default -> {}
      }
    }
    return changes;
  }

  private static void add(Changes changes, String[] parts, String oldPath) {
    String path = parts[parts.length - 1];
    char staged = parts[1].charAt(0);
    char working = parts[1].charAt(1);
    if (staged != '.') {
      changes.staged().put(path, Change.staged(staged, from(staged, oldPath), parts[3], parts[6]));
    }
    if (working != '.') {
      changes.working().put(path, new Change(working, from(working, oldPath), ""));
    }
  }

  private static String from(char letter, String oldPath) {
    return letter == 'R' || letter == 'C' ? oldPath : "";
  }
}
