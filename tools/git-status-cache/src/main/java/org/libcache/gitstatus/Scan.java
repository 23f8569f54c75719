package org.libcache.gitstatus;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.Stamps.Stamp;

/**
 * One run of {@code git status}, with all that it depended on. Each of those things is watched or
 * stamped before git reads it; where that cannot be, and it may have changed, the scan is not kept.
 */
final class Scan {
  final Layout layout;
  final Config config;
  final Git git;
  final Set<String> ignored;
  final Watches watches;

  /** These two follow the changes that are settled without git. */
  Index index;

  Status status;

  /** What keeps commands of this repository and its submodules from running. */
  final Map<String, String> overrides = new HashMap<>();

  private final Stamps stamps = new Stamps();
  private final Submodules submodules;
  private Stamp indexStamp;
  private boolean isReusable;

  /** A submodule's trust is that of the repository that it is in. */
  Scan(Git atRoot, Watches watches, Submodules submodules, @Nullable Boolean inheritedTrust)
      throws IOException {
    this.watches = watches;
    this.submodules = submodules;
    String dotGit = atRoot.directory() + ".git";
    stamps.addIdentity(atRoot.directory());
    stamps.addIdentity(dotGit);
    String head = Stat.of(dotGit).isDirectory() ? stamps.text(dotGit + "/HEAD") : "";
    layout = Layout.ask(atRoot);
    if (inheritedTrust != null && !layout.workTree().equals(atRoot.directory())) {
      throw new Git.NoRepository();
    }
    // git passed over a .git that is half made, and so may not next time.
    isReusable = head.isEmpty() || layout.workTree().equals(atRoot.directory());
    isReusable &= !Stat.ofLink(layout.gitDirectory() + "HEAD").isLink();

    String branchRef = Head.stampRef("HEAD", layout, stamps);
    config = Config.ask(atRoot, layout, stamps);
    String upstreamRef = config.upstreamOf(Head.branchOf(branchRef));
    stampTheRest(upstreamRef);
    indexStamp = new Stamp(indexPath(), false, false);
    index = IndexFile.read(atRoot, layout);

    watches.begin(layout.workTree());
    Survey survey = new Survey(layout, index, watches);
    survey.watchTracked();
    for (String ref : List.of("HEAD", "refs/stash", "refs/", branchRef, upstreamRef)) {
      watches.addGitDirectory(Disk.parent(layout.refFile(ref)));
    }
    boolean isTrusted = inheritedTrust != null ? inheritedTrust : config.isTrusted();
    overrides.putAll(submodules.open(layout, index, stamps, isTrusted));
    overrides.putAll(isTrusted ? Map.of() : config.safeOverrides());
    git = atRoot.overriding(overrides);

    long gitStartedAt = Stat.now();
    Porcelain output = new Porcelain(git.run(0, "", statusCommand()));
    ignored = output.ignored;
    status = new Status(layout, Head.read(output, git, layout, stamps), output.changes);
    isReusable &=
        (!listsUntracked() && !index.anyIs(Index.SKIPPED))
            || survey.watchUntracked(ignored, stamps, gitStartedAt);
    isReusable &= watches.end();
    isReusable &= stampUpstream(upstreamRef, gitStartedAt);
    isReusable &= isUntouched();
  }

  /** Says whether all but its own work tree is just as it was last seen. */
  boolean isUntouched() {
    return stamps.areUntouched() && indexStamp.looksLike(indexPath()) && submodules.areUntouched();
  }

  private void stampTheRest(String upstreamRef) {
    Head.stampRef(upstreamRef, layout, stamps);
    Head.stampHistory(layout, stamps);
    config.ignoreFiles().forEach(stamps::add);
    config.attributeFiles().forEach(stamps::add);
    stamps.addIdentity(layout.commonDirectory() + "objects");
    if (config.isOn("core.sparsecheckout", false)) {
      stamps.add(layout.gitDirectory() + "info/sparse-checkout");
    }
  }

  /** Covers an upstream that an unusual refspec puts elsewhere. Says false if it may have moved. */
  private boolean stampUpstream(String guess, long gitStartedAt) {
    String name = status.head.upstream();
    if (name.isEmpty() || guess.endsWith("/" + name)) {
      return true;
    }
    boolean isQuiet = true;
    for (String prefix : List.of("refs/", "refs/heads/", "refs/tags/", "refs/remotes/")) {
      String file = layout.refFile(Head.stampRef(prefix + name, layout, stamps));
      isQuiet &= !Stat.of(Disk.parent(file)).isSince(gitStartedAt);
    }
    return isQuiet;
  }

  private List<String> statusCommand() {
    List<String> words =
        new ArrayList<>(List.of("status", "--porcelain=v2", "-z", "--branch", "--ahead-behind"));
    if (listsUntracked()) {
      words.add("--ignored=matching");
    }
    return words;
  }

  boolean listsUntracked() {
    return config.isOn("status.showuntrackedfiles", true);
  }

  /**
   * Brings the status up to date without another scan, and says whether it could.
   *
   * @param touched whether each path has only been edited
   */
  boolean catchUp(Map<String, Boolean> touched, long askedAt) throws IOException {
    if (!isReusable
        || !stamps.hold()
        || !followIndex(touched)
        || !submodules.areUnchanged(askedAt)) {
      return false;
    }
    Changes changes = touched.isEmpty() ? status.changes : new Settlement(this).settle(touched);
    if (changes != null && !changes.equals(status.changes)) {
      status = new Status(layout, status.head, changes);
    }
    return changes != null;
  }

  /** Says whether the index has the same entries, though git may have refreshed their times. */
  private boolean followIndex(Map<String, Boolean> touched) throws IOException {
    if (!indexStamp.isRacy && indexStamp.looksLike(indexPath())) {
      return true;
    }
    indexStamp = new Stamp(indexPath(), false, false);
    Index later = IndexFile.read(git, layout);
    List<String> resized = index.resizedIn(later);
    if (resized == null
        || resized.size() > Watches.MOST_PATHS
        || (later.anyIs(Index.UNMEASURED) && !status.changes.working.isEmpty())) {
      return false;
    }
    index = later;
    resized.forEach(path -> touched.putIfAbsent(path, true));
    return true;
  }

  private String indexPath() {
    return layout.gitDirectory() + "index";
  }

  /** Estimates the bytes that it takes, in the kernel too. */
  long cost() {
    return 50_000
        + index.bytes()
        + 1500L * watches.count()
        + 200L * (status.changes.size() + ignored.size());
  }
}
