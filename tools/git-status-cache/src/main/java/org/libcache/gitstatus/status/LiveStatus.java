package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.git.Changes;
import org.libcache.gitstatus.git.Config;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.git.IndexFile;
import org.libcache.gitstatus.git.Layout;
import org.libcache.gitstatus.git.Porcelain;
import org.libcache.gitstatus.git.Refs;
import org.libcache.gitstatus.git.Rules;
import org.libcache.gitstatus.watch.Stamps;
import org.libcache.gitstatus.watch.Stamps.Stamp;
import org.libcache.gitstatus.watch.WatchedTree;

/**
 * A status that one run of {@code git status} began, and that follows changes from then on.
 *
 * <p>All that it depends on is watched or stamped before it is read. So a change during the reading
 * shows at the next request, which redoes that part; or if it cannot tell which, scans.
 */
final class LiveStatus {
  private final Settings settings;
  private final WatchedTree watches;
  private final Submodules submodules;
  private final Porcelain porcelain;
  private final Witnesses witnesses = new Witnesses();
  private final Set<String> unlisted = new HashSet<>();
  private final Stamps ignoreFiles = new Stamps();

  /** Those on which every file's status may depend. */
  private final Stamps otherFiles = new Stamps();

  /** What keeps commands of this repository and its submodules from running. */
  private final Map<String, String> overrides = new HashMap<>();

  private Refs refs;
  private Index index;
  private Stamp indexStamp;
  private Status status;
  private boolean canFollow;

  /** What git was asked while another git was changing the index or HEAD. */
  private Set<String> doubtfulPaths = Set.of();

  private boolean isStagedDoubtful;

  /** Scans. */
  LiveStatus(Settings settings, WatchedTree watches, Submodules submodules, boolean isTrusted)
      throws IOException {
    this.settings = settings;
    this.watches = watches;
    this.submodules = submodules;
    Layout layout = settings.layout;
    Config config = settings.config();
    config.ignoreFiles().forEach(ignoreFiles::add);
    config.attributeFiles().forEach(otherFiles::add);
    if (config.isOn("core.sparsecheckout", false)) {
      otherFiles.add(layout.gitDirectory() + "info/sparse-checkout");
    }
    watches.begin(layout.workTree());
    refs = readRefs(null);
    indexStamp = new Stamp(layout.indexFile());
    index = IndexFile.read(settings.git, layout);
    try (Rules rules = new Rules(settings.git, layout)) {
      WorkTree tree = new WorkTree(layout, config, index, watches, rules);
      tree.watchTracked("");
      overrides.putAll(submodules.open(layout, index, otherFiles, isTrusted));
      overrides.putAll(isTrusted ? Map.of() : config.safeOverrides());
      porcelain = new Porcelain(settings.git.overriding(overrides), layout, config);
      status = new Status(layout, refs.head(), porcelain.all());
      if (index.anyIs(Index.CONFLICTED)) {
        unlisted.addAll(porcelain.deleted());
        unlisted.removeAll(status.changes.working().keySet());
      }
      canFollow =
          index.isWhole() && agreesOnUntracked(tree) && watches.isComplete() && isUntouched();
    }
  }

  Status status() {
    return status;
  }

  Map<String, String> overrides() {
    return overrides;
  }

  /** Says whether all but its own work tree is just as it was last seen. */
  boolean isUntouched() {
    return areRulesUntouched()
        && refs.areUntouched()
        && indexStamp.isUntouched()
        && submodules.areUntouched();
  }

  /**
   * Brings the status up to date. If this throws, the whole is of no more use.
   *
   * @param touched whether each path has only been edited
   * @return whether a submodule changed, which may matter further up though it shows no more here
   */
  boolean follow(NavigableMap<String, Boolean> touched, long askedAt) throws IOException {
    ScanNeeded.unless(canFollow && otherFiles.hold());
    Refs oldRefs = refs;
    Index oldIndex = index;
    followRefs();
    NavigableSet<String> rewritten = followIndex();
    Set<String> doubtful = new HashSet<>(doubtfulPaths);
    List<String> changedSubmodules = submodules.changed(askedAt);
    doubtful.addAll(changedSubmodules);
    witnesses.changedRepositories().forEach(dotGit -> touched.put(dotGit, false));
    if (!ignoreFiles.hold()) {
      ignoreFiles.clear();
      settings.config().ignoreFiles().forEach(ignoreFiles::add);
      touched.putIfAbsent(".gitignore", true);
    }
    isStagedDoubtful |= !refs.tree().equals(oldRefs.tree()) || porcelain.mayKnowMore();
    Changes changes = status.changes;
    if (isStagedDoubtful || !rewritten.isEmpty() || !touched.isEmpty() || !doubtful.isEmpty()) {
      changes = changes.copy();
      followStaged(changes, oldIndex, rewritten);
      followWorkTree(changes, oldIndex, rewritten, touched, doubtful);
    }
    if (!refs.head().equals(status.head) || !changes.equals(status.changes)) {
      status = new Status(settings.layout, refs.head(), changes);
    }
    return !changedSubmodules.isEmpty();
  }

  /** Estimates the bytes that it takes, in the kernel too. */
  long cost() {
    return 50_000 + index.bytes() + 1500L * watches.count() + 200L * status.changes.size();
  }

  private boolean agreesOnUntracked(WorkTree tree) {
    try {
      return new UntrackedFiles(tree, witnesses, new TreeSet<>())
          .survey(status.changes.untracked());
    } catch (IOException e) {
      return false;
    }
  }

  private boolean areRulesUntouched() {
    return settings.areUntouched() && ignoreFiles.areUntouched() && otherFiles.areUntouched();
  }

  private Refs readRefs(@Nullable Refs earlier) throws IOException {
    Refs read = new Refs(settings.git, settings.layout, settings.config(), earlier);
    read.directories().forEach(watches::addGitDirectory);
    return read;
  }

  private void followRefs() throws IOException {
    if (!settings.hold()) {
      settings.follow();
    } else if (refs.hold()) {
      return;
    }
    Refs later = readRefs(refs);
    // If the work tree and the index have no .gitmodules, git reads HEAD's.
    ScanNeeded.unless(
        later.hasSameAttributes(refs)
            && (index.submodules().isEmpty()
                || index.find(".gitmodules") >= 0
                || later.tree().equals(refs.tree())));
    refs = later;
  }

  /** Returns the paths whose entries have changed. */
  private NavigableSet<String> followIndex() throws IOException {
    if (indexStamp.isSurelyUntouched()) {
      return Collections.emptyNavigableSet();
    }
    Index old = index;
    indexStamp = new Stamp(settings.layout.indexFile());
    index = IndexFile.read(settings.git, settings.layout);
    ScanNeeded.unless(index.isWhole() && index.submodules().equals(old.submodules()));
    return old.differences(index);
  }

  private void followStaged(Changes changes, Index old, Set<String> rewritten) throws IOException {
    StagedChanges staged = new StagedChanges(changes, settings.config(), old, index);
    staged.followConflicts(rewritten);
    if (index.isTree(refs.tree())) {
      changes.staged().clear();
      isStagedDoubtful = false;
    } else if (isStagedDoubtful || !staged.follow(rewritten)) {
      changes.staged().clear();
      changes.staged().putAll(porcelain.staged());
      isStagedDoubtful = !indexStamp.isUntouched() || !refs.areUntouched();
    }
  }

  private void followWorkTree(
      Changes changes,
      Index old,
      Set<String> rewritten,
      NavigableMap<String, Boolean> touched,
      Set<String> doubtful)
      throws IOException {
    try (Rules rules = new Rules(settings.git, settings.layout)) {
      WorkTree tree = new WorkTree(settings.layout, settings.config(), index, watches, rules);
      WorkingChanges working = new WorkingChanges(tree, old, changes, unlisted);
      doubtful.forEach(working::compare);
      new Update(tree, old, working, new UntrackedFiles(tree, witnesses, changes.untracked()))
          .follow(rewritten, touched);
      ScanNeeded.unless(watches.isComplete());
      Set<String> asked = working.settle(porcelain);
      boolean isQuiet = asked.isEmpty() || (indexStamp.isUntouched() && submodules.areUntouched());
      doubtfulPaths = isQuiet ? Set.of() : asked;
      canFollow = areRulesUntouched();
    }
  }
}
