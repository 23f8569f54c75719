package org.libcache.gitstatus.status;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.git.Changes;
import org.libcache.gitstatus.git.Head;
import org.libcache.gitstatus.git.Layout;

/** One answer. */
public final class Status {
  public final Layout layout;
  public final Head head;
  public final Changes changes;
  private volatile byte @Nullable [] encoded;

  Status(Layout layout, Head head, Changes changes) {
    this.layout = layout;
    this.head = head;
    this.changes = changes;
  }

  /** Returns what the encoder, which must always be the same, made of it the first time. */
  public byte[] encoded(Function<Status, byte[]> encoder) {
    byte[] made = encoded;
    if (made == null) {
      made = encoder.apply(this);
      encoded = made;
    }
    return made;
  }
}
