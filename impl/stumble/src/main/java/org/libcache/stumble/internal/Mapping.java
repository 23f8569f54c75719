package org.libcache.stumble.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/** One file, mapped. Once it is closed, using it throws {@link IllegalStateException}. */
final class Mapping implements AutoCloseable {
  final Geometry geometry;
  final FileName.Status status;
  final boolean isWritable;
  final Header header;
  final Items items;
  final Reader reader;
  final Writer writer;

  /**
   * Whether the index is known to hide no key. Damage or a power cut could make it hide one from a
   * removal, and a later repair would bring that back. So it is audited before the first change.
   */
  volatile boolean isAudited;

  private final Arena arena = Arena.ofShared();
  private final Nodes nodes;
  private final int checksum;

  /** The file may lack blocks, but nothing before them. */
  Mapping(OpenFile file, FileName.Status status, Geometry geometry, boolean isWritable)
      throws IOException {
    long size = Math.min(status.size(), geometry.fileBytes());
    MemorySegment bytes = isWritable ? file.mapToWrite(size, arena) : file.map(size, arena);
    this.geometry = geometry;
    this.status = status;
    this.isWritable = isWritable;
    this.header = new Header(bytes);
    this.checksum = header.checksum();
    this.nodes = new Nodes(bytes, geometry, header);
    this.items = new Items(bytes, geometry, header);
    Tree tree = new Tree(geometry, header, nodes);
    this.reader = new Reader(header, tree, items);
    this.writer = new Writer(header, nodes, tree, items);
  }

  /** Says whether this is still a mapping of the file with that status. */
  boolean isOf(FileName.@Nullable Status now) {
    return now != null && status.isSameFile(now) && now.size() == status.size() && hasItsHeader();
  }

  boolean hasItsHeader() {
    return header.checksum() == checksum;
  }

  boolean isWhole() {
    return status.size() >= geometry.fileBytes();
  }

  /** Needs the writers' lock, as does the next. */
  void audit(Consumer<String> faults) {
    Audit.run(header, nodes, items, faults);
  }

  /** Readies the file for a change. */
  void prepare(OpenFile file, long now) throws IOException {
    if (!isAudited) {
      file.allocate(geometry.blocksOffset()); // A copy of the file may have holes.
    }
    if (!isAudited && !header.isChanging()) {
      audit(
          fault -> {
            throw new Damage(fault);
          });
    }
    writer.recover(now);
    isAudited = true;
  }

  @Override
  public void close() {
    arena.close();
  }
}
