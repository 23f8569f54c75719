package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;

/** The shim's C files depend one way. A header and its source count as one. */
class SourceOrderIT {
  private static final Pattern INCLUDE = Pattern.compile("#include \"(\\w+)\\.h\"");

  @Test
  void theirIncludesFormNoCircle(@TempDir Path directory) throws Exception {
    StringBuilder pairs = new StringBuilder();
    try (var files = Files.newDirectoryStream(Programs.MODULE.resolve("src/main/c"), "*.[ch]")) {
      for (Path file : files) {
        String user = file.getFileName().toString().replaceFirst("\\..$", "");
        INCLUDE
            .matcher(Files.readString(file))
            .results()
            .filter(used -> Files.exists(file.resolveSibling(used.group(1) + ".h")))
            .forEach(used -> pairs.append(user + " " + used.group(1) + "\n"));
      }
    }
    Path graph = Files.writeString(directory.resolve("graph"), pairs);
    assertThat(Command.tool("tsort", graph).output()).contains("instance\n", "reader\n");
  }
}
