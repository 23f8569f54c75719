package org.libcache.gitstatus;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.libcache.gitstatus.Changes.Change;

/** The bytes of replies. Each is one line of JSON. */
final class Replies {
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
  static byte[] of(String path, Status status) {
    byte[] first = of("Path", path);
    byte[] rest = status.json();
    int kept = first.length - "}\n".length();
    byte[] both = Arrays.copyOf(first, kept + rest.length);
    System.arraycopy(rest, 0, both, kept, rest.length);
    both[kept] = ',';
    return both;
  }

  static byte[] describe(Status status) {
    return line(
        json -> {
          Head head = status.head;
          text(json, "RepoPath", status.layout.gitDirectory());
          text(json, "WorkingDir", status.layout.workTree());
          text(json, "State", head.state());
          text(json, "Branch", head.branch());
          text(json, "Upstream", head.upstream());
          json.writeBooleanField("UpstreamGone", head.isUpstreamGone());
          json.writeNumberField("AheadBy", head.ahead());
          json.writeNumberField("BehindBy", head.behind());
          changes(json, "Index", status.changes.staged, List.of());
          changes(json, "Working", status.changes.working, status.changes.untracked);
          paths(json, "WorkingUnreadable", List.of());
          paths(json, "Ignored", List.of());
          paths(json, "Conflicted", status.changes.conflicted);
          json.writeArrayFieldStart("Stashes");
          for (int i = 0; i < head.stashes().size(); i++) {
            json.writeStartObject();
            text(json, "Name", "stash@{" + i + "}");
            text(json, "Sha1Id", head.stashes().get(i).id());
            text(json, "Message", head.stashes().get(i).message());
            json.writeEndObject();
          }
          json.writeEndArray();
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
