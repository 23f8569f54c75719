package org.libcache.gitstatus.status;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Pattern;
import org.libcache.files.Digests;
import org.libcache.gitstatus.git.Config;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/**
 * Compares files with their entries as git does: by the mode, the size, the times, the contents.
 */
final class FileComparison {
  static final char CLEAN = '.';
  static final char UNSURE = '?';

  private static final Pattern FILTERS = Pattern.compile("filter|ident|working-tree-encoding");
  private static final int MOST_BYTES_OF_ONE = 8 << 20;
  private static final int OWNER_EXECUTES = 0x40;

  /** What the attributes of a directory's files may do, from the least to the most. */
  private enum Attributes {
    NOTHING,
    LINE_ENDS,
    FILTERS,
    UNKNOWN
  }

  private final WorkTree tree;
  private final Index index;
  private final boolean heedsMode;
  private final Map<String, Attributes> byDirectory = new HashMap<>();
  private long bytesLeft = 4L * MOST_BYTES_OF_ONE;

  FileComparison(WorkTree tree) {
    this.tree = tree;
    this.index = tree.index();
    this.heedsMode = tree.config().isOn("core.filemode", true);
  }

  /**
   * Returns the letter that {@code git status --short} has for the work tree, or {@link #UNSURE}.
   */
  char compare(String path) throws IOException {
    int entry = index.find(path);
    int mode = entry < 0 ? 0 : index.modeAndFlags(entry);
    if (entry < 0 || (mode & Index.CONFLICTED) != 0) {
      return CLEAN;
    }
    Stat stat = tree.stat(Disk.withoutSlash(path));
    if ((mode & Index.SKIPPED) != 0) {
      return stat.isAbsent() ? CLEAN : UNSURE;
    }
    if (mode != Index.FILE && mode != Index.EXECUTABLE && mode != Index.LINK) {
      return UNSURE;
    }
    // If it is there and its directory is not watched, then it was reached through a link.
    if (stat.isAbsent() || (stat.exists() && !tree.watches().has(Disk.parent(path)))) {
      return 'D';
    }
    if (mode == Index.LINK || !stat.isRegular()) {
      return mode == Index.LINK && stat.isLink() && index.vouchesFor(entry, stat) ? CLEAN : UNSURE;
    }
    boolean isExecutable = (stat.mode() & OWNER_EXECUTES) != 0;
    if ((heedsMode && isExecutable != (mode == Index.EXECUTABLE))
        || (index.size(entry) != (int) stat.size() && index.size(entry) != 0)) {
      return 'M';
    }
    return index.vouchesFor(entry, stat) ? CLEAN : compareContents(path, entry, stat);
  }

  private char compareContents(String path, int entry, Stat stat) throws IOException {
    if (stat.size() > Math.min(MOST_BYTES_OF_ONE, bytesLeft)) {
      return UNSURE;
    }
    bytesLeft -= stat.size();
    String contents = Disk.read(tree.absolute(path), MOST_BYTES_OF_ONE);
    if (contents == null || mayBeConverted(path, contents)) {
      return UNSURE;
    }
    MessageDigest digest = Digests.named(tree.layout().hashName());
    digest.update(("blob " + contents.length() + "\0").getBytes(ISO_8859_1));
    if (index
        .hash(entry)
        .equals(HexFormat.of().formatHex(digest.digest(contents.getBytes(ISO_8859_1))))) {
      return CLEAN;
    }
    return index.mayVouchFor(entry, stat) ? UNSURE : 'M';
  }

  /** Without a filter, git changes only text that has carriage returns. */
  private boolean mayBeConverted(String path, String contents) throws IOException {
    Attributes attributes = attributesIn(Disk.parent(path));
    return attributes == Attributes.UNKNOWN
        || (attributes != Attributes.NOTHING && contents.indexOf('\r') >= 0)
        || (attributes == Attributes.FILTERS && tree.rules().isFiltered(path));
  }

  private Attributes attributesIn(String directory) {
    Attributes found = byDirectory.get(directory);
    if (found == null) {
      String file = directory + ".gitattributes";
      boolean isOnlyInIndex = index.find(file) >= 0 && !tree.stat(file).isRegular();
      found =
          most(
              directory.isEmpty() ? attributesOfAll() : attributesIn(Disk.parent(directory)),
              isOnlyInIndex ? Attributes.UNKNOWN : read(tree.absolute(file)));
      byDirectory.put(directory, found);
    }
    return found;
  }

  private Attributes attributesOfAll() {
    Config config = tree.config();
    if (!config.get("attr.tree", "").isEmpty()) {
      return Attributes.FILTERS;
    }
    Attributes least =
        config.isOn("core.autocrlf", false) ? Attributes.LINE_ENDS : Attributes.NOTHING;
    return config.attributeFiles().stream()
        .map(FileComparison::read)
        .reduce(least, FileComparison::most);
  }

  private static Attributes read(String file) {
    String rules = Disk.read(file);
    if (rules == null) {
      return Stat.of(file).isRegular() ? Attributes.UNKNOWN : Attributes.NOTHING;
    }
    return FILTERS.matcher(rules).find() ? Attributes.FILTERS : Attributes.LINE_ENDS;
  }

  private static Attributes most(Attributes first, Attributes second) {
    return first.compareTo(second) > 0 ? first : second;
  }
}
