package org.libcache.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.module.ModuleDescriptor;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.libcache.testing.Tree;

/** What the modules export is what signatures.txt says. */
class SignaturesIT {
  private static final Path LISTED = Tree.ROOT.resolve("api/signatures.txt");
  private static final Path FOUND = Tree.ROOT.resolve("examples/target/signatures.txt");
  private static final Pattern TYPE = Pattern.compile("(?:class|interface) ([\\w.$]+)");

  @Test
  void nothingReleasedIsMissingAndNothingNewIsUnlisted() throws IOException {
    TreeSet<String> found = new TreeSet<>();
    String pom = Files.readString(Tree.ROOT.resolve("pom.xml"));
    for (var module : Pattern.compile("<module>(.*)</module>").matcher(pom).results().toList()) {
      found.addAll(exportsOf(Tree.ROOT.resolve(module.group(1))));
    }
    Files.write(FOUND, found);
    List<String> listed =
        Files.readAllLines(LISTED).stream().filter(line -> line.startsWith("org.")).toList();
    assertThat(listed.stream().filter(line -> !found.contains(line)))
        .as("changed or gone, which would break programs")
        .isEmpty();
    assertThat(found.stream().filter(line -> !listed.contains(line)))
        .as("new: if it is meant to be public for ever, copy it from %s to %s", FOUND, LISTED)
        .isEmpty();
  }

  private static List<String> exportsOf(Path module) throws IOException {
    List<String> lines = new ArrayList<>();
    if (!Files.readString(module.resolve("src/main/java/module-info.java")).contains("exports")) {
      return lines; // It may not have been built yet.
    }
    Path classes = module.resolve("target/classes");
    var descriptor =
        ModuleDescriptor.read(
            ByteBuffer.wrap(Files.readAllBytes(classes.resolve("module-info.class"))));
    for (var export : descriptor.exports()) {
      if (!export.isQualified()) {
        lines.add(export.source() + ": exported by module " + descriptor.name());
        try (Stream<Path> files = Files.list(classes.resolve(export.source().replace('.', '/')))) {
          files.filter(Files::isRegularFile).forEach(file -> lines.addAll(signaturesOf(file)));
        }
      }
    }
    return lines;
  }

  /** Returns a line for a public type and for each of its members. */
  private static List<String> signaturesOf(Path classFile) {
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text);
    ToolProvider javap = ToolProvider.findFirst("javap").orElseThrow();
    assertThat(javap.run(out, out, "-protected", "-constants", classFile.toString())).isZero();
    List<String> lines =
        text.toString().lines().filter(line -> !line.matches("Compiled from .*|}")).toList();
    if (!lines.getFirst().startsWith("public ")) {
      return List.of();
    }
    String type = TYPE.matcher(lines.getFirst()).results().findFirst().orElseThrow().group(1);
    return lines.stream()
        .map(line -> line.strip().replaceAll("\\b(java\\.lang|org\\.libcache)\\.(?=[A-Z])", ""))
        .map(line -> type + ": " + line.replaceAll("^public | ?[;{]$", ""))
        .toList();
  }
}
