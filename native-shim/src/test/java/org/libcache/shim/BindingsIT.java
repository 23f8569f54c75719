package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.GroupLayout;
import java.lang.foreign.MemoryLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.core.table.Aliases;
import org.libcache.core.table.HitLog;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Index;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.bridge_request_s;
import org.libcache.shim.bindings.cache_attributes_s;
import org.libcache.shim.bindings.cache_stats_s;
import org.libcache.shim.bindings.table_slot_s;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** Has the C compiler check what jextract's output believes of the headers. */
class BindingsIT {
  private static final Path BRIDGE = Programs.MODULE.resolve("src/main/c/bridge.h");
  private static final Path BINDINGS =
      Programs.MODULE.resolve("src/main/java/org/libcache/shim/bindings");

  @TempDir Path directory;

  @Test
  void theBindingsMatchTheHeaders() throws Exception {
    assertThat(drift(Files.readString(BRIDGE))).as("run make bindings").isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "'  UP_NOTHING,', '  UP_NOTHING, UP_NEW,'",
    "uint32_t hash;, uint64_t hash;",
    "uint32_t op;, uint32_t renamed;",
    "(uint64_t handle, (uint32_t handle"
  })
  void aChangedHeaderIsNoticed(String original, String changed) throws Exception {
    assertThat(drift(Files.readString(BRIDGE).replace(original, changed))).isNotEmpty();
  }

  private String drift(String bridge) throws Exception {
    var source = new StringBuilder("#include <cache_ext.h>\n" + bridge);
    for (String name : matches("\\b(UP|DOWN|BRIDGE)_[A-Z_]+\\b", bridge)) {
      try {
        source.append(assertion(name + " == " + bridge_h.class.getMethod(name).invoke(null)));
      } catch (NoSuchMethodException e) {
        return "the bindings lack " + name;
      }
    }
    for (GroupLayout struct :
        List.of(
            bridge_request_s.layout(),
            cache_attributes_s.layout(),
            cache_stats_s.layout(),
            table_slot_s.layout())) {
      source.append(assertions(struct));
    }
    tableOfTheEngine()
        .forEach(
            (name, value) ->
                source.append(
                    assertion(name + " == " + Long.toUnsignedString(value.longValue()) + "U")));
    // jextract quotes the typedef, and C allows it twice only if it is the same.
    String java = Files.readString(BINDINGS.resolve("bridge_up_t.java"));
    source.append(matches("typedef .*", java).getFirst()).append(";\n");
    Path file = Files.writeString(directory.resolve("drift.c"), source);
    String includes = "-I" + BRIDGE.getParent();
    return Command.tool("cc", "-fsyntax-only", "-I" + Tree.BUILT.include(), includes, file)
        .run()
        .err();
  }

  /** The engine is on Java 17 and has no bindings, so it says for itself what its table is like. */
  private static Map<String, Number> tableOfTheEngine() {
    Map<String, Number> facts = new HashMap<>();
    Part[] parts = Part.values();
    for (int i = 0; i <= Part.HIT_LOG.ordinal(); i++) {
      facts.put("TABLE_" + parts[i], i);
    }
    facts.put("TABLE_COLUMNS", parts.length);
    facts.put("TABLE_FIRST_CHUNK", bridge_h.TABLE_FIRST_CHUNK());
    facts.put("TABLE_FIRST_BUCKET", Index.FIRST_ROW);
    facts.put("TABLE_CHANGING", Index.CHANGING);
    facts.put("TABLE_HIT_LOG_CAPACITY", HitLog.CAPACITY);
    facts.put("TABLE_RETAIN", States.RETAIN);
    facts.put("TABLE_MANY_RETAINS", Hold.LIMIT);
    facts.put("TABLE_GENERATION", States.LEASE);
    facts.put("TABLE_HIT", States.HIT);
    facts.put("TABLE_COMPARISON", States.COMPARISON);
    facts.put("TABLE_ALIAS", States.ALIAS);
    facts.put("TABLE_EXPIRES", States.EXPIRES);
    facts.put("TABLE_OPEN", States.OPEN);
    facts.put("offsetof(table_slot_t, hash)", Slots.HASH);
    facts.put("offsetof(table_slot_t, next)", Slots.NEXT_KEY);
    facts.put("offsetof(table_alias_t, owner)", Aliases.OWNER);
    facts.put("offsetof(table_alias_t, last_used)", Aliases.LAST_USED);
    facts.put("sizeof(table_alias_t)", Aliases.WIDTH);
    return facts;
  }

  private static String assertions(GroupLayout struct) {
    String type = "struct " + struct.name().orElseThrow();
    var text = new StringBuilder(assertion("sizeof(" + type + ") == " + struct.byteSize()));
    long offset = 0;
    for (MemoryLayout member : struct.memberLayouts()) {
      if (member.name().isPresent()) {
        String name = member.name().get();
        text.append(assertion("offsetof(%s, %s) == %d".formatted(type, name, offset)));
        text.append(
            assertion("sizeof((%s *)0)->%s == %d".formatted(type, name, member.byteSize())));
      }
      offset += member.byteSize();
    }
    return text.toString();
  }

  private static String assertion(String condition) {
    return "_Static_assert(" + condition + ", \"drift\");\n";
  }

  private static List<String> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(MatchResult::group).toList();
  }
}
