package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.watch.Stamps;

/** One reading of HEAD and the refs that matter to it. Each file is stamped before git reads it. */
public final class Refs {
  static final String TABLES = "reftable/tables.list";

  private static final String BRANCHES = "refs/heads/";
  private static final List<String> PREFIXES =
      List.of("", "refs/", BRANCHES, "refs/tags/", "refs/remotes/");
  private static final List<String> HISTORY_FILES =
      List.of("packed-refs", "shallow", "info/grafts", "refs/replace");
  private static final int MOST_LINKS = 5;

  /** Before the first commit, the hashes are empty. */
  private record Tip(String commit, String tree, String ref) {}

  private record Stashes(List<Head.Stash> list, Stamps stamps) {}

  private final Git git;
  private final Layout layout;
  private final Stamps stamps = new Stamps();
  private final Set<String> directories = new HashSet<>();
  private final Head head;
  private final Stashes stashes;

  private final Tip tip;
  private final String attributes;

  /** Takes over what still holds of an earlier reading. */
  public Refs(Git git, Layout layout, Config config, @Nullable Refs earlier) throws IOException {
    this.git = git.overriding(Map.of("core.warnAmbiguousRefs", "false"));
    this.layout = layout;
    HISTORY_FILES.forEach(name -> stamps.add(layout.commonDirectory() + name));
    stamps.add(layout.commonDirectory() + TABLES);
    boolean hasTables = stamps.exists(layout.gitDirectory() + TABLES);
    stamp("HEAD");
    tip = askTip();
    attributes = askTree(config.get("attr.tree", ""));
    stashes = earlier != null && earlier.stashes.stamps.hold() ? earlier.stashes : askStashes();
    Operation operation = Operation.read(layout, stamps, hasTables ? askRootRefs() : List.of());
    boolean isDetached = tip.ref.equals("HEAD");
    String branch =
        isDetached ? branchOf(operation.branch()) : tip.ref.replaceFirst("^" + BRANCHES, "");
    head =
        new Head(
            tip.commit,
            branch,
            branch.isEmpty() ? askTag(tip.commit) : "",
            isDetached && operation.name().isEmpty() ? Operation.named("DETACHED") : operation,
            askUpstream(config.upstreamOf(branchOf(tip.ref))),
            stashes.list);
    directories.addAll(List.of(layout.refFile("refs/"), layout.gitDirectory() + "reftable/"));
  }

  public Head head() {
    return head;
  }

  /** Returns the hash of HEAD's tree, or an empty string. */
  public String tree() {
    return tip.tree;
  }

  public boolean hasSameAttributes(Refs other) {
    return attributes.equals(other.attributes);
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

  /** Stamps a ref and those that it stands for. Says whether any of them is new. */
  private boolean stamp(String ref) {
    int before = stamps.count();
    String name = ref;
    for (int i = 0; i < MOST_LINKS && !name.isEmpty(); i++) {
      directories.add(Disk.parent(layout.refFile(name)));
      String text = stamps.text(layout.refFile(name));
      name = text.startsWith("ref:") ? text.substring("ref:".length()).strip() : "";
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

  private Tip askTip() throws IOException {
    try {
      List<String> lines =
          Bytes.fields(
              git.run("rev-parse", "HEAD", "HEAD^{tree}", "--symbolic-full-name", "HEAD", "--"),
              '\n');
      return new Tip(lines.get(0), lines.get(1), lines.get(2));
    } catch (IOException e) {
      return new Tip("", "", git.run("symbolic-ref", "HEAD").replace("\n", ""));
    }
  }

  /** Takes the ref that the usual refspec makes it, or an empty string if none is set. */
  private Head.Upstream askUpstream(String guess) throws IOException {
    if (guess.isEmpty()) {
      return new Head.Upstream("", false, 0, 0);
    }
    stamp(guess);
    if (tip.commit.isEmpty()) {
      return askUpstreamOfUnborn();
    }
    String format = "--format=%(upstream)%00%(upstream:short)%00%(upstream:track)%00";
    List<String> fields;
    do {
      fields = Bytes.fields(git.run("for-each-ref", format, tip.ref) + "\0\0\0", '\0');
    } while (stamp(fields.getFirst()));
    String track = fields.get(2);
    return new Head.Upstream(
        fields.get(1), track.equals("[gone]"), number("ahead", track), number("behind", track));
  }

  /** Only a status names it, and with no index that costs nothing. */
  private Head.Upstream askUpstreamOfUnborn() throws IOException {
    String output = git.withoutIndex(layout).run("status", "--porcelain=v2", "--branch", "-uno");
    Matcher header =
        Pattern.compile("^# branch.upstream (.*)", Pattern.MULTILINE | Pattern.UNIX_LINES)
            .matcher(output);
    boolean exists = header.find();
    return new Head.Upstream(exists ? header.group(1) : "", exists, 0, 0);
  }

  private static long number(String label, String text) {
    Matcher match = Pattern.compile(label + " (\\d+)").matcher(text);
    return match.find() ? Long.parseLong(match.group(1)) : 0;
  }

  /** Returns a text that changes whenever the tree of that name does. */
  private String askTree(String name) throws IOException {
    if (name.isEmpty()) {
      return "";
    }
    PREFIXES.forEach(prefix -> stamp(prefix + name.split("[~^:@]", 2)[0]));
    return git.run(
        name + (name.contains(":") ? "\n" : "^{tree}\n"), List.of("cat-file", "--batch-check"));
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

  private String askTag(String commit) {
    stampTree(layout.refFile("refs/tags/"));
    directories.add(layout.refFile("refs/tags/"));
    try {
      return git.run("describe", "--tags", "--exact-match", commit).replace("\n", "");
    } catch (IOException e) {
      return ""; // That is how git says that there is none.
    }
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
