package org.libcache.gitstatus;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One answer, and the forms that it is served in. */
final class Status {
  /** Controls, and the marks that reorder or hide text. */
  private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

  final Layout layout;
  final Head head;
  final Changes changes;
  private volatile byte @Nullable [] json;

  Status(Layout layout, Head head, Changes changes) {
    this.layout = layout;
    this.head = head;
    this.changes = changes;
  }

  /** Returns a JSON object with all that does not depend on the request. */
  byte[] json() {
    byte[] made = json;
    if (made == null) {
      made = Replies.describe(this);
      json = made;
    }
    return made;
  }

  /** Returns one line for a prompt, such as {@code main|MERGING >1 +2 !1}. */
  String summary() {
    StringBuilder line = new StringBuilder(Bytes.toText(head.branch()));
    line.append(head.state().isEmpty() ? "" : "|" + head.state());
    line.append(head.isUpstreamGone() ? " gone" : "");
    long[] counts = {
      head.ahead(),
      head.behind(),
      changes.staged.size(),
      changes.working.size(),
      changes.untracked.size(),
      changes.conflicted.size(),
      head.stashes().size()
    };
    for (int i = 0; i < counts.length; i++) {
      if (counts[i] > 0) {
        line.append(' ').append("><+*?!$".charAt(i)).append(counts[i]);
      }
    }
    return UNPRINTABLE.matcher(line).replaceAll("?");
  }
}
