package org.libcache.mtac.internal;

import java.io.IOException;
import org.libcache.files.FileName;

/**
 * The width that a caller asks for.
 *
 * @param bytes 0 for the file's
 * @param raw whether values are the store's own. If not, each has an {@link Envelope} on top
 * @param resets whether a file of another width is started afresh, and not refused
 */
public record Width(int bytes, boolean raw, boolean resets) {
  /** Returns the header to use where there is a file, or refuses that. */
  Header headerFor(FileName file, byte[] token) throws IOException {
    Header found = Header.read(file);
    if (found == null && bytes == 0) {
      throw new IllegalArgumentException(file + " does not exist yet, so it needs a width");
    }
    Header wanted = Header.of(found != null && bytes == 0 ? found.width() : inFile(), token);
    boolean conflicts = found != null && wanted.conflictsWith(found);
    if (found != null && (conflicts || bytes == 0) && found.width() <= extra()) {
      throw new IllegalArgumentException(
          (file + " has values of a fixed width, so it needs keys=raw")
              + (conflicts ? "; or when-mismatched=reset starts it afresh" : ""));
    }
    if (found != null && conflicts) {
      throw new IllegalArgumentException(
          (file + " has width " + (found.width() - extra()) + ", not " + bytes)
              + "; when-mismatched=reset starts it afresh");
    }
    return wanted;
  }

  /** Returns the width of a record's value. */
  int inFile() {
    return bytes + extra();
  }

  int extra() {
    return raw ? 0 : Envelope.BYTES;
  }
}
