package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * Replaces a store's files whole, for whoever has the writers' lock. The main file always changes
 * before the journal goes, since the journal alone may know that a record has been removed.
 */
final class Rewriter {
  private static final int BUFFER_BYTES = 1 << 20;
  private static final int PAGE = 4096;

  private final Names names;
  private final Header header;

  private interface Writing {
    void to(OpenFile out) throws IOException;
  }

  Rewriter(Names names, Header header) {
    this.names = names;
    this.header = header;
  }

  void startJournal() throws IOException {
    replace(names.journal, out -> out.write(0, header.toBytes(Header.JOURNAL)));
  }

  void merge(MainFile main, Journal journal) throws IOException {
    replaceMain(
        out -> {
          try (Arena arena = Arena.ofConfined()) {
            Output output = new Output(out, arena.allocate(BUFFER_BYTES + (long) header.width()));
            output.add(MemorySegment.ofArray(header.toBytes(Header.MAIN)));
            Merge.walk(main, journal, header.width(), output::addUnlessExpired);
            output.drain();
          }
        });
    names.deleteJournal();
  }

  /**
   * Empties the store, even on a full disk. There it first cuts the file at a page, where readers
   * fault and do not see zeros, and tries again with the room that this makes.
   */
  void clear() throws IOException {
    if (!tryEmptyMain()) {
      Header found = Header.read(names.main);
      if (header.matches(found)) {
        shorten(PAGE);
        if (!tryEmptyMain()) {
          shorten(Header.BYTES);
        }
      }
    }
    names.deleteJournal();
  }

  /**
   * Puts an empty store in place of one with another header. That is cleared first: a journal that
   * outlived it would count again if the header ever came back. The header never changes in place,
   * because other handles would not notice.
   */
  void reset(Header old) throws IOException {
    Journal.open(names.journal, old).close(); // It may be foreign, or newer.
    new Rewriter(names, old).clear();
    if (!tryEmptyMain()) {
      shorten(0);
    }
  }

  private boolean tryEmptyMain() throws IOException {
    try {
      replaceMain(out -> out.write(0, header.toBytes(Header.MAIN)));
      return true;
    } catch (FileException e) {
      if (!e.isFull()) {
        throw e;
      }
      return false;
    }
  }

  private void shorten(long size) throws IOException {
    try (OpenFile file = names.main.openToWrite()) {
      file.truncate(Math.min(size, file.status().size()));
    }
  }

  private void replaceMain(Writing writing) throws IOException {
    replace(
        names.main,
        out -> {
          writing.to(out);
          out.force(); // Or a power cut could leave the name on a file without its contents.
        });
  }

  private void replace(FileName target, Writing writing) throws IOException {
    // A journal beside a link may be on another file system than the main file.
    boolean isApart = !target.parent().equals(names.main.parent());
    FileName temporary = isApart ? target.plus(".new") : names.temporary;
    try (OpenFile out = temporary.createToReplace(target)) {
      writing.to(out);
      temporary.renameTo(target);
    } catch (IOException | RuntimeException | Error e) {
      temporary.delete();
      throw e;
    }
  }

  /** Buffers the writing of a main file. */
  private static final class Output {
    private final OpenFile out;
    private final MemorySegment buffer;
    private long written;
    private long used;

    Output(OpenFile out, MemorySegment buffer) {
      this.out = out;
      this.buffer = buffer;
    }

    void addUnlessExpired(MemorySegment record) throws IOException {
      if (record.byteSize() >= MainFile.KEY_BYTES + Envelope.BYTES) {
        byte[] value = record.asSlice(MainFile.KEY_BYTES).toArray(JAVA_BYTE);
        if (Envelope.isPast(value)
            && Envelope.isSound(record.asSlice(0, MainFile.KEY_BYTES).toArray(JAVA_BYTE), value)) {
          return;
        }
      }
      add(record);
    }

    void add(MemorySegment bytes) throws IOException {
      if (used + bytes.byteSize() > buffer.byteSize()) {
        drain();
      }
      MemorySegment.copy(bytes, 0, buffer, used, bytes.byteSize());
      used += bytes.byteSize();
    }

    void drain() throws IOException {
      out.write(written, buffer.asSlice(0, used));
      written += used;
      used = 0;
    }
  }
}
