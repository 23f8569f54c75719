package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.watch.Stamps;

/** One reading of HEAD and the refs that matter to it. Each file is stamped before git reads it. */
public final class Refs {
  static final String TABLES = "reftable/tables.list";

  private static final String BRANCHES = "refs/heads/";
  private static final List<String> PREFIXES =
      List.of("refs/", BRANCHES, "refs/tags/", "refs/remotes/");
  private static final List<String> HISTORY_FILES =
      List.of("packed-refs", "shallow", "info/grafts", "refs/replace");
  private static final int MOST_LINKS = 5;

  private record Stashes(List<Head.Stash> list, Stamps stamps) {}

  private final Git git;
  private final Layout layout;
  private final Stamps stamps = new Stamps();
  private final Set<String> directories = new HashSet<>();
  private final Head head;
  private final Stashes stashes;

  /** HEAD's tree, and that of {@code attr.tree}. */
  private final List<String> trees;

  /** Takes over what still holds of an earlier reading. */
  public Refs(Git git, Layout layout, Config config, @Nullable Refs earlier) throws IOException {
    this.git = git.withoutIndex(layout);
    this.layout = layout;
    HISTORY_FILES.forEach(name -> stamps.add(layout.commonDirectory() + name));
    stamps.add(layout.commonDirectory() + TABLES);
    boolean hasTables = stamps.exists(layout.gitDirectory() + TABLES);
    String upstreamRef = config.upstreamOf(branchOf(stamp("HEAD")));
    stamp(upstreamRef);
    Map<String, String> headers = askHeaders();
    // An unusual refspec puts the upstream elsewhere.
    while (!upstreamRef.endsWith("/" + header(headers, "upstream"))
        && stampAll(header(headers, "upstream"))) {
      headers = askHeaders();
    }
    String commit = header(headers, "oid").replace("(initial)", "");
    String attributes = config.get("attr.tree", "");
    stampAll(attributes.split("[~^:@]", 2)[0]);
    trees = askTrees(commit, attributes);
    stashes = earlier != null && earlier.stashes.stamps.hold() ? earlier.stashes : askStashes();
    head =
        describe(
            commit, headers, Operation.read(layout, stamps, hasTables ? askRootRefs() : List.of()));
    directories.addAll(List.of(layout.refFile("refs/"), layout.gitDirectory() + "reftable/"));
  }

  public Head head() {
    return head;
  }

  /** Returns the hash of HEAD's tree, or an empty string. */
  public String tree() {
    return trees.getFirst();
  }

  public boolean hasSameAttributes(Refs other) {
    return trees.getLast().equals(other.trees.getLast());
  }

  /** Returns the directories in which a change to these refs would show. */
  public Set<String> directories() {
    return directories;
  }

  public boolean hold() {
    return stamps.hold() && stashes.stamps.hold();
  }

  public boolean areUntouched() {
    return stamps.areUntouched();
  }

  private Head describe(String commit, Map<String, String> headers, Operation operation)
      throws IOException {
    boolean isDetached = header(headers, "head").equals("(detached)");
    String branch = isDetached ? branchOf(operation.branch()) : header(headers, "head");
    String upstream = header(headers, "upstream");
    String[] counts = header(headers, "ab").split(" -", -1);
    return new Head(
        commit,
        branch,
        branch.isEmpty() && !commit.isEmpty() ? askTag(commit) : "",
        isDetached && operation.name().isEmpty() ? Operation.named("DETACHED") : operation,
        counts.length == 2
            ? new Head.Upstream(
                upstream, false, Long.parseLong(counts[0]), Long.parseLong(counts[1]))
            : new Head.Upstream(upstream, !upstream.isEmpty(), 0, 0),
        stashes.list);
  }

  /** Stamps a ref and those that it stands for, and returns the last one's name. */
  private String stamp(String ref) {
    String name = ref;
    for (int i = 0; i < MOST_LINKS && !name.isEmpty(); i++) {
      directories.add(Disk.parent(layout.refFile(name)));
      String text = stamps.text(layout.refFile(name));
      if (!text.startsWith("ref:")) {
        break;
      }
      name = text.substring("ref:".length()).strip();
    }
    return name;
  }

  /** Stamps every ref that a short name may mean, and says whether any of them is new. */
  private boolean stampAll(String name) {
    int before = stamps.count();
    if (!name.isEmpty()) {
      stamp(name);
      PREFIXES.forEach(prefix -> stamp(prefix + name));
    }
    return stamps.count() > before;
  }

  private void stampTree(String directory) {
    stamps.add(directory);
    Disk.subdirectories(directory).forEach(name -> stampTree(directory + name + "/"));
  }

  private static String branchOf(String ref) {
    return ref.startsWith(BRANCHES) ? ref.substring(BRANCHES.length()) : "";
  }

  private static String header(Map<String, String> headers, String name) {
    return headers.getOrDefault("branch." + name, "");
  }

  /** A status of no index, and of a path that no tree can have, is only its headers. */
  private Map<String, String> askHeaders() throws IOException {
    String output =
        git.run(
            "status", "--porcelain=v2", "-z", "--branch", "--ahead-behind", "-uno", "--", ".git");
    Map<String, String> headers = new HashMap<>();
    for (String line : Bytes.fields(output, '\0')) {
      String[] parts = line.split(" ", 3);
      headers.put(parts[1], parts[2]);
    }
    return headers;
  }

  private List<String> askTrees(String... names) throws IOException {
    List<String> found = new ArrayList<>();
    for (String name : names) {
      String input = name + (name.contains(":") ? "\n" : "^{tree}\n");
      String hash =
          name.isEmpty()
              ? ""
              : git.run(input, List.of("cat-file", "--batch-check=%(objectname)")).strip();
      found.add(hash.contains(" ") ? "" : hash);
    }
    return found;
  }

  private List<String> askRootRefs() throws IOException {
    String output =
        git.run(
            "for-each-ref",
            "--include-root-refs",
            "--format=%(refname)",
            "CHERRY_PICK_HEAD",
            "REVERT_HEAD");
    return Bytes.fields(output, '\n');
  }

  /** Of several tags, it takes the last by name, with numbers compared as such. */
  private String askTag(String commit) throws IOException {
    stampTree(layout.refFile("refs/tags/"));
    directories.add(layout.refFile("refs/tags/"));
    return git.run(
            "for-each-ref",
            "--count=1",
            "--sort=-version:refname",
            "--format=%(refname:lstrip=2)",
            "--points-at=" + commit,
            "refs/tags")
        .strip();
  }

  private Stashes askStashes() throws IOException {
    Stashes found = new Stashes(new ArrayList<>(), new Stamps());
    String common = layout.commonDirectory();
    if (found.stamps.exists(common + "logs/refs/stash") || found.stamps.exists(common + TABLES)) {
      found.stamps.add(layout.refFile("refs/stash"));
      String log =
          git.run(
              "log",
              "--walk-reflogs",
              "--no-show-signature",
              "--ignore-missing",
              "--encoding=UTF-8",
              "-z",
              "--format=%H %gs",
              "refs/stash",
              "--");
      for (String line : Bytes.fields(log, '\0')) {
        int space = line.indexOf(' ');
        found.list.add(new Head.Stash(line.substring(0, space), line.substring(space + 1)));
      }
    }
    return found;
  }
}
