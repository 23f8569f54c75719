package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;

/** Holds the compiled classes to the layers of docs/architecture.md. */
class LayersTest {
  private static final Map<String, Set<String>> USES =
      Map.of(
          "", Set.of("tier", "pressure", "gauge", "rules", "expiry", "table", "support"),
          "tier", Set.of("rules", "expiry", "table", "support"),
          "pressure", Set.of("gauge", "rules", "support"),
          "rules", Set.of("policy", "expiry", "table"),
          "policy", Set.of("table", "support"),
          "expiry", Set.of("table", "support"));

  @Test
  void eachLayerUsesOnlyThoseBelowIt() throws Exception {
    Path classes =
        Path.of(Engine.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text, true);
    ToolProvider.findFirst("jdeps")
        .orElseThrow()
        .run(out, out, "-verbose:package", classes.resolve("org").toString());
    Map<String, Set<String>> uses = new HashMap<>();
    Pattern.compile("org\\.libcache\\.core\\.?(\\w*) +-> org\\.libcache\\.core\\.?(\\w*)")
        .matcher(text.toString())
        .results()
        .forEach(use -> uses.computeIfAbsent(use.group(1), k -> new HashSet<>()).add(use.group(2)));
    uses.forEach(
        (layer, used) -> assertThat(used).as(layer).isSubsetOf(USES.getOrDefault(layer, Set.of())));
    assertThat(uses.keySet()).isEqualTo(USES.keySet());
  }
}
