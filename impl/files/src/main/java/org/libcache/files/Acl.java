package org.libcache.files;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A POSIX access control list, of which a plain mode is the shortest. Linux keeps it in an extended
 * attribute: the version (4), and for each entry its tag (2), rights (2) and id (4).
 */
final class Acl {
  static final String ACCESS = "system.posix_acl_access";
  static final String DEFAULT = "system.posix_acl_default";

  private static final int VERSION = 2;
  private static final int ENTRY_BYTES = 8;
  private static final int NOBODY = -1;
  private static final int NAMED_USER = 2;
  private static final int NAMED_GROUP = 8;
  private static final long OWNER = key(1, NOBODY);
  private static final long GROUP = key(4, NOBODY);
  private static final long MASK = key(16, NOBODY);
  private static final long OTHERS = key(32, NOBODY);
  private static final int READ = 4;
  private static final int READ_WRITE = 6;
  private static final int EXECUTE = 1;
  private static final int ALL = 7;

  /** By tag and then id, which is the order that the kernel wants. */
  private final SortedMap<Long, Integer> rights = new TreeMap<>();

  /** The mode overrides the attribute's entries for the same classes, as {@code chmod} would. */
  Acl(int mode, byte @Nullable [] attribute) {
    if (attribute != null) {
      ByteBuffer entries = ByteBuffer.wrap(attribute).order(ByteOrder.LITTLE_ENDIAN);
      for (int at = Integer.BYTES; at + ENTRY_BYTES <= attribute.length; at += ENTRY_BYTES) {
        rights.put(key(entries.getShort(at), entries.getInt(at + 4)), entries.get(at + 2) & ALL);
      }
    }
    rights.put(OWNER, mode >> 6 & ALL);
    rights.put(isExtended() ? MASK : GROUP, mode >> 3 & ALL);
    rights.put(OTHERS, mode & ALL);
  }

  private static long key(int tag, int id) {
    return (long) tag << Integer.SIZE | Integer.toUnsignedLong(id);
  }

  /** Says whether it has more than a mode can say. */
  boolean isExtended() {
    return rights.containsKey(MASK);
  }

  int mode() {
    return of(OWNER) << 6 | of(isExtended() ? MASK : GROUP) << 3 | of(OTHERS);
  }

  /** Returns the widest mode that gives nobody more than the list does. */
  int modeWithoutList() {
    return mode() & ~((ALL & ~of(GROUP)) << 3);
  }

  /** Suits it to a new file or directory, which its owner must be able to fill. */
  void adapt(boolean toDirectory) {
    rights.put(OWNER, READ_WRITE);
    rights.replaceAll(
        (_, old) -> !toDirectory ? old & READ_WRITE : (old & READ) != 0 ? old | EXECUTE : old);
  }

  /** Keeps the owner's rights for a user who will not be the owner. */
  void nameOwner(int user) {
    name(key(NAMED_USER, user), of(OWNER));
  }

  /** The same for the group. The one that the file has in its place gets no more than anyone. */
  void nameGroup(int group) {
    int granted = of(GROUP) & (mode() >> 3);
    if (granted != of(OTHERS)) {
      name(key(NAMED_GROUP, group), granted);
    }
    rights.put(GROUP, granted & of(OTHERS));
  }

  /** Widening the mask must not wake rights that it has been holding back. */
  private void name(long entry, int granted) {
    int mask = mode() >> 3 & ALL;
    rights.replaceAll((key, old) -> key == OWNER || key == OTHERS ? old : old & mask);
    rights.put(entry, granted);
    rights.put(MASK, mask | granted);
  }

  byte[] toAttribute() {
    byte[] bytes = new byte[Integer.BYTES + rights.size() * ENTRY_BYTES];
    ByteBuffer entries = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putInt(VERSION);
    rights.forEach(
        (key, granted) ->
            entries
                .putShort((short) (key >>> Integer.SIZE))
                .putShort(granted.shortValue())
                .putInt(key.intValue()));
    return bytes;
  }

  private int of(long entry) {
    return rights.getOrDefault(entry, 0);
  }
}
