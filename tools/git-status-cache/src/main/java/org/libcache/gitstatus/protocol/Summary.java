package org.libcache.gitstatus.protocol;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;
import org.libcache.gitstatus.git.Head;
import org.libcache.gitstatus.git.Operation;
import org.libcache.gitstatus.status.Status;
import org.libcache.gitstatus.system.Bytes;

/** The reply for a prompt: a line, and its parts. Every text in it is safe to print. */
final class Summary {
  /** Controls, and the marks that reorder or hide text. */
  private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

  private record Figure(String field, char mark, long count) {}

  private Summary() {}

  static byte[] of(Status status) {
    Head head = status.head;
    List<Figure> figures =
        List.of(
            new Figure("AheadBy", '>', head.upstream().ahead()),
            new Figure("BehindBy", '<', head.upstream().behind()),
            new Figure("StagedCount", '+', status.changes.staged().size()),
            new Figure("ChangedCount", '*', status.changes.working().size()),
            new Figure("UntrackedCount", '?', status.changes.untracked().size()),
            new Figure("ConflictedCount", '!', status.changes.conflicted().size()),
            new Figure("StashCount", '$', head.stashes().size()));
    return Replies.of(
        json -> {
          text(json, "Summary", line(head, figures));
          text(json, "Head", place(head));
          text(json, "BranchName", head.branch());
          text(json, "Commit", head.commit());
          text(json, "Tag", head.tag());
          text(json, "State", head.operation().name());
          json.writeNumberField("Step", head.operation().step());
          json.writeNumberField("Steps", head.operation().steps());
          text(json, "Upstream", head.upstream().name());
          json.writeBooleanField("UpstreamGone", head.upstream().isGone());
          for (Figure figure : figures) {
            json.writeNumberField(figure.field, figure.count);
          }
        });
  }

  /** Such as {@code main|MERGING >1 +2 !1}. */
  private static String line(Head head, List<Figure> figures) {
    StringBuilder line = new StringBuilder(Replies.branch(head)).append(state(head));
    line.append(head.upstream().isGone() ? " gone" : "");
    for (Figure figure : figures) {
      if (figure.count > 0) {
        line.append(' ').append(figure.mark).append(figure.count);
      }
    }
    return line.toString();
  }

  /** Such as {@code main|REBASE-i 2/5}, or {@code v1.0|DETACHED}. */
  private static String place(Head head) {
    String name = head.branch().isEmpty() ? head.tag() : head.branch();
    Operation operation = head.operation();
    String step = operation.steps() == 0 ? "" : " " + operation.step() + "/" + operation.steps();
    return (name.isEmpty() ? Replies.branch(head) : name) + state(head) + step;
  }

  private static String state(Head head) {
    return head.operation().name().isEmpty() ? "" : "|" + head.operation().name();
  }

  private static void text(JsonGenerator json, String field, String bytes) throws IOException {
    json.writeStringField(field, UNPRINTABLE.matcher(Bytes.toText(bytes)).replaceAll("?"));
  }
}
