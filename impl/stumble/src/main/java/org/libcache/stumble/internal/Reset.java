package org.libcache.stumble.internal;

import java.io.IOException;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * Starts a file of other sizes afresh. The new one is renamed into place, since handles have the
 * old one mapped; to them it is as if that had been deleted and made again. Only opening resets, so
 * handles that want different sizes do not take turns at it.
 */
final class Reset {
  private Reset() {}

  /** Opens the store, and resets it first if need be. */
  static Store open(Settings settings) throws IOException {
    try {
      return new Store(settings, true);
    } catch (IllegalArgumentException mismatch) {
      try (OpenFile old = OpenFile.lock(settings.file())) {
        byte[] header = old.read(0, Header.BYTES);
        Geometry found = header.length == 0 ? null : Header.parse(header, settings.file());
        if (found == null || settings.conflictWith(found) == null) {
          return new Store(settings, true);
        }
        Geometry wanted = settings.geometryAfter(found);
        int given = settings.itemBytes() != 0 ? settings.itemBytes() : Header.givenBytes(header);
        try {
          return replace(settings, wanted, given);
        } catch (FileException e) {
          if (!e.isFull()) {
            throw e;
          }
          old.truncate(Math.min(old.status().size(), Geometry.PAGE)); // There is no room for both.
          StoreFile.outwaitReaders();
          return replace(settings, wanted, given);
        }
      }
    }
  }

  /** The new file stays locked until it is open, so that no other reset comes between. */
  private static Store replace(Settings settings, Geometry wanted, int givenBytes)
      throws IOException {
    FileName target = settings.file().followLinks();
    FileName temporary = target.plus(".new");
    try (OpenFile file = temporary.createToReplace(target)) {
      try {
        file.lock(true);
        file.write(0, Header.create(wanted, givenBytes));
        file.force();
        file.allocate(wanted.fileBytes());
        temporary.renameTo(target);
      } catch (IOException | RuntimeException | Error e) {
        temporary.delete();
        throw e;
      }
      StoreFile.outwaitReaders();
      return new Store(settings, true);
    }
  }
}
