package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;
import org.libcache.files.FileName;
import org.libcache.gitstatus.Changes.Change;

/**
 * Works out what some touched paths do to a status, where that is plain: edits and deletions of
 * ordinary tracked files, and files that come and go beside them. In any doubt it gives up. Each
 * method that returns a boolean says whether it was sure.
 */
final class Settlement {
  private static final Set<String> RULES =
      Set.of(".git", ".gitignore", ".gitattributes", ".gitmodules");
  private static final Pattern FILTERS = Pattern.compile("filter|ident|working-tree-encoding");
  private static final int MOST_HASHED_BYTES = 8 << 20;
  private static final int OWNER_EXECUTES = 0x40;
  private static final char CLEAN = '.';
  private static final char UNSURE = '?';

  private final Scan scan;
  private final Index index;
  private final String workTree;
  private final Changes before;
  private Changes after;

  /** New paths, which git must say whether it ignores. */
  private final List<String> newcomers = new ArrayList<>();

  Settlement(Scan scan) {
    this.scan = scan;
    this.index = scan.index;
    this.workTree = scan.layout.workTree();
    this.before = scan.status.changes;
    this.after = before;
  }

  /** Returns the same changes if the paths make no difference, or null if it cannot tell. */
  @Nullable Changes settle(Map<String, Boolean> touched) throws IOException {
    if (scan.config.isOn("core.ignorecase", false)) {
      return null;
    }
    for (var path : touched.entrySet()) {
      if (!settle(path.getKey(), path.getValue())) {
        return null;
      }
    }
    return newcomers.isEmpty() || settleNewcomers() ? after : null;
  }

  private boolean settle(String path, boolean isEdit) throws IOException {
    String asDirectory = path + "/";
    String listed = before.untracked.ceiling(asDirectory);
    if (RULES.contains(Disk.name(path))
        || index.directories.contains(asDirectory)
        || scan.watches.has(asDirectory)
        || (listed != null && listed.startsWith(asDirectory))) {
      return false;
    }
    int entry = index.find(path);
    if (entry >= 0) {
      // A file that is to be added can make a rename of one that is deleted.
      return (isEdit || !index.anyIs(Index.INTENDED)) && settleTracked(path, entry);
    }
    return isEdit || !scan.listsUntracked() || settleUntracked(path);
  }

  private boolean settleTracked(String path, int entry) throws IOException {
    char letter = compare(path, entry);
    Change old = before.working.get(path);
    if (letter == UNSURE) {
      return false;
    } else if (letter == CLEAN && old != null) {
      changed().working.remove(path);
    } else if (letter != CLEAN && (old == null || old.letter() != letter)) {
      changed().working.put(path, new Change(letter, ""));
    }
    return true;
  }

  /** Decides as git does: by the mode, then the size, and only then the contents. */
  private char compare(String path, int entry) throws IOException {
    int mode = index.modeAndFlags(entry);
    Stat stat = Stat.ofLink(workTree + path);
    if ((mode != Index.FILE && mode != Index.EXECUTABLE)
        || !(stat.isRegular() || stat.isAbsent())) {
      return UNSURE;
    }
    if (stat.isAbsent()) {
      return index.anyIs(Index.INTENDED) ? UNSURE : 'D';
    }
    if (stat.links() > 1) {
      return UNSURE; // It may be tracked under another name too.
    }
    boolean isExecutable = (stat.mode() & OWNER_EXECUTES) != 0;
    boolean isResized = index.size(entry) != (int) stat.size();
    if ((scan.config.isOn("core.filemode", true) && isExecutable != (mode == Index.EXECUTABLE))
        || (isResized && index.size(entry) != 0)) {
      return 'M';
    }
    byte[] contents =
        stat.size() > MOST_HASHED_BYTES
            ? null
            : FileName.ofBytes(workTree + path).readAll(MOST_HASHED_BYTES);
    if (contents == null || mayBeConverted(path, contents)) {
      return UNSURE;
    }
    MessageDigest digest = Digests.named(scan.layout.hashName());
    digest.update(("blob " + contents.length + "\0").getBytes(US_ASCII));
    if (index.hasHash(entry, digest.digest(contents))) {
      return CLEAN;
    }
    // If the size and the time are the same, git may not look.
    return !isResized && index.modifiedSeconds(entry) == (int) stat.modifiedSeconds()
        ? UNSURE
        : 'M';
  }

  /** Without a filter, git changes only text that has carriage returns. */
  private boolean mayBeConverted(String path, byte[] contents) {
    List<String> files = new ArrayList<>(scan.config.attributeFiles());
    String directory = path;
    do {
      directory = Disk.parent(directory);
      String file = directory + ".gitattributes";
      if (index.find(file) >= 0 && !Stat.ofLink(workTree + file).isRegular()) {
        return true; // git reads the one in the index.
      }
      files.add(workTree + file);
    } while (!directory.isEmpty());
    boolean hasRules = scan.config.isOn("core.autocrlf", false);
    for (String file : files) {
      String rules = Disk.read(file);
      if (rules == null ? Stat.of(file).isRegular() : FILTERS.matcher(rules).find()) {
        return true;
      }
      hasRules |= rules != null;
    }
    return hasRules && Bytes.of(contents).indexOf('\r') >= 0;
  }

  private boolean settleUntracked(String path) {
    Stat stat = Stat.ofLink(workTree + path);
    boolean wasListed = before.untracked.contains(path);
    String kind = stat.isDirectory() ? path + "/" : path;
    boolean isFile = stat.isRegular() || stat.isLink();
    if (!index.directories.contains(Disk.parent(path))) {
      // Whether its directory is listed depends on all else in it, so it must be and have been
      // ignored.
      String listed = before.untracked.floor(path);
      if (stat.isDirectory() ? listed != null && path.startsWith(listed) : wasListed) {
        return false;
      }
      if (!scan.ignored.contains(kind) && !(stat.isAbsent() && scan.ignored.contains(path + "/"))) {
        newcomers.add(kind);
      }
      return true;
    }
    if (wasListed && !isFile) {
      changed().untracked.remove(path);
    }
    if ((stat.isDirectory() || (isFile && !wasListed)) && !scan.ignored.contains(kind)) {
      newcomers.add(kind);
    }
    return stat.exists() || stat.isAbsent();
  }

  private boolean settleNewcomers() throws IOException {
    // In a sparse checkout there may be a .gitignore that only the index has.
    if (index.anyIs(Index.SKIPPED) || !scan.git.directory().equals(workTree)) {
      return false;
    }
    StringBuilder input = new StringBuilder();
    newcomers.forEach(path -> input.append(asArgument(path)).append('\0'));
    String output =
        scan.git.run(1, input.toString(), List.of("check-ignore", "--no-index", "-z", "--stdin"));
    Set<String> ignored = new HashSet<>(Bytes.fields(output, '\0'));
    for (String path : newcomers) {
      if (!ignored.contains(asArgument(path))) {
        if (path.endsWith("/") || !index.directories.contains(Disk.parent(path))) {
          return false;
        }
        changed().untracked.add(path);
      }
    }
    return true;
  }

  /** The dot keeps a colon from being magic. With a slash at its end, a path would match dir/*. */
  private static String asArgument(String path) {
    return "./" + (path.endsWith("/") ? path.substring(0, path.length() - 1) : path);
  }

  private Changes changed() {
    after = after.equals(before) ? before.copy() : after;
    return after;
  }
}
