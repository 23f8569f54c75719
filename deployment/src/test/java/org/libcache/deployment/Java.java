package org.libcache.deployment;

import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** A launcher, and the number of its release. */
record Java(Object launcher, int release) {
  static final Java CURRENT = new Java(Tree.JAVA, Runtime.version().feature());

  /** Returns the one on the path, or skips the test unless that is too old for the stores. */
  static Java old() {
    String version = Command.tool("sh", "-c", "java -version").run().err();
    Matcher release = Pattern.compile("version \"(1[7-9]|2[0-4])").matcher(version);
    return release.find()
        ? new Java("java", Integer.parseInt(release.group(1)))
        : abort("the java on the path is not from 17 to 24");
  }

  /** Returns the tests' own jars whose names start with a match of a regular expression. */
  static List<Path> jars(String start) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(Path::of)
        .filter(jar -> jar.getFileName().toString().matches("(" + start + ").*(?<!-tests)\\.jar"))
        .toList();
  }

  static String path(List<Path> entries) {
    return entries.stream().map(Path::toString).collect(Collectors.joining(File.pathSeparator));
  }

  Command.Result run(List<?> options, List<?> arguments) {
    List<Object> words = new ArrayList<>(List.of(launcher, "-XX:TieredStopAtLevel=1"));
    words.addAll(List.of("-XX:+UseSerialGC", "--enable-native-access=ALL-UNNAMED"));
    words.addAll(options);
    words.addAll(arguments);
    return Command.program(words.toArray()).run();
  }
}
