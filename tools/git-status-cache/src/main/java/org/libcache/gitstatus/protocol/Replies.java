package org.libcache.gitstatus.protocol;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Map;
import org.libcache.gitstatus.git.Changes.Change;
import org.libcache.gitstatus.git.Head;
import org.libcache.gitstatus.status.Statistics;
import org.libcache.gitstatus.status.Statistics.Count;
import org.libcache.gitstatus.status.Status;
import org.libcache.gitstatus.system.Bytes;

/** The bytes of replies. Each is one line of JSON. */
public final class Replies {
  /** Writes an object's fields. */
  interface Fields {
    void write(JsonGenerator json) throws IOException;
  }

  private static final JsonFactory FACTORY = new JsonFactory();

  private Replies() {}

  static byte[] of(Fields fields) {
    return line(
        json -> {
          json.writeNumberField("Version", 1);
          fields.write(json);
        });
  }

  static byte[] of(String field, String text) {
    return of(json -> json.writeStringField(field, text));
  }

  /** Joins the path to the rest, which is made only once for each status. */
  public static byte[] of(String path, Status status) {
    byte[] first = of("Path", path);
    byte[] rest = status.encoded(Replies::describe);
    int kept = first.length - "}\n".length();
    byte[] both = Arrays.copyOf(first, kept + rest.length);
    System.arraycopy(rest, 0, both, kept, rest.length);
    both[kept] = ',';
    return both;
  }

  public static byte[] of(Statistics statistics) {
    Duration up = statistics.uptime();
    LongSummaryStatistics nanos = statistics.requestNanos();
    boolean any = nanos.getCount() > 0;
    return of(
        json -> {
          json.writeStringField(
              "Uptime",
              String.format(
                  Locale.ROOT,
                  "%02d:%02d:%02d",
                  up.toHours(),
                  up.toMinutesPart(),
                  up.toSecondsPart()));
          json.writeNumberField("TotalGetStatusRequests", nanos.getCount());
          json.writeNumberField(
              "AverageMillisecondsInGetStatus", millis((long) nanos.getAverage()));
          json.writeNumberField("MinimumMillisecondsInGetStatus", millis(any ? nanos.getMin() : 0));
          json.writeNumberField("MaximumMillisecondsInGetStatus", millis(any ? nanos.getMax() : 0));
          json.writeNumberField("CacheHits", statistics.get(Count.HITS));
          json.writeNumberField("CacheMisses", statistics.get(Count.MISSES));
          json.writeNumberField("EffectiveCachePrimes", statistics.get(Count.EFFECTIVE_PRIMES));
          json.writeNumberField("TotalCachePrimes", statistics.get(Count.PRIMES));
          json.writeNumberField(
              "EffectiveCacheInvalidations", statistics.get(Count.EFFECTIVE_INVALIDATIONS));
          json.writeNumberField("TotalCacheInvalidations", statistics.get(Count.INVALIDATIONS));
          json.writeNumberField("FullCacheInvalidations", statistics.get(Count.LOST_EVENTS));
        });
  }

  /** Returns the field {@code Branch}. */
  static String branch(Head head) {
    if (head.commit().isEmpty()) {
      return "UNBORN";
    }
    return head.branch().isEmpty() ? head.commit().substring(0, 7) : head.branch();
  }

  private static BigDecimal millis(long nanos) {
    return BigDecimal.valueOf(nanos, 6);
  }

  private static byte[] describe(Status status) {
    return line(
        json -> {
          Head head = status.head;
          text(json, "RepoPath", status.layout.gitDirectory());
          text(json, "WorkingDir", status.layout.workTree());
          text(json, "State", head.operation().name());
          text(json, "Branch", branch(head));
          text(json, "Upstream", head.upstream().name());
          json.writeBooleanField("UpstreamGone", head.upstream().isGone());
          json.writeNumberField("AheadBy", head.upstream().ahead());
          json.writeNumberField("BehindBy", head.upstream().behind());
          changes(json, "Index", status.changes.staged(), List.of());
          changes(json, "Working", status.changes.working(), status.changes.untracked());
          paths(json, "WorkingUnreadable", List.of());
          paths(json, "Ignored", List.of());
          paths(json, "Conflicted", status.changes.conflicted());
          json.writeArrayFieldStart("Stashes");
          for (int i = 0; i < head.stashes().size(); i++) {
            json.writeStartObject();
            text(json, "Name", "stash@{" + i + "}");
            text(json, "Sha1Id", head.stashes().get(i).id());
            text(json, "Message", head.stashes().get(i).message());
            json.writeEndObject();
          }
          json.writeEndArray();
          text(json, "BranchName", head.branch());
          text(json, "Commit", head.commit());
          text(json, "Tag", head.tag());
          json.writeNumberField("Step", head.operation().step());
          json.writeNumberField("Steps", head.operation().steps());
        });
  }

  private static void changes(
      JsonGenerator json, String side, Map<String, Change> changes, Collection<String> alsoAdded)
      throws IOException {
    List<String> added = new ArrayList<>(with(changes, "AC"));
    added.addAll(alsoAdded);
    paths(json, side + "Added", added);
    paths(json, side + "Modified", with(changes, "M"));
    paths(json, side + "Deleted", with(changes, "D"));
    paths(json, side + "TypeChange", with(changes, "T"));
    json.writeArrayFieldStart(side + "Renamed");
    for (var change : changes.entrySet()) {
      if (change.getValue().letter() == 'R') {
        json.writeStartObject();
        text(json, "Old", change.getValue().oldPath());
        text(json, "New", change.getKey());
        json.writeEndObject();
      }
    }
    json.writeEndArray();
  }

  private static List<String> with(Map<String, Change> changes, String letters) {
    return changes.entrySet().stream()
        .filter(change -> letters.indexOf(change.getValue().letter()) >= 0)
        .map(Map.Entry::getKey)
        .toList();
  }

  private static void paths(JsonGenerator json, String field, Collection<String> paths)
      throws IOException {
    json.writeArrayFieldStart(field);
    for (String path : paths) {
      json.writeString(Bytes.toText(path));
    }
    json.writeEndArray();
  }

  private static void text(JsonGenerator json, String field, String bytes) throws IOException {
    json.writeStringField(field, Bytes.toText(bytes));
  }

  private static byte[] line(Fields fields) {
    ByteArrayOutputStream out = new ByteArrayOutputStream(128);
    try (JsonGenerator json = FACTORY.createGenerator(out)) {
      json.writeStartObject();
      fields.write(json);
      json.writeEndObject();
      json.writeRaw('\n');
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }
}
