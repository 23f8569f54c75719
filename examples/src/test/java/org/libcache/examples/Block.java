package org.libcache.examples;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** A block of code in a page of the docs. */
record Block(Path page, String language, String code) {
  private static final Pattern FENCED = Pattern.compile("(?ms)^```(\\w+)\\n(.*?)^```");

  static List<Block> of(Path page) throws IOException {
    return FENCED
        .matcher(Files.readString(page))
        .results()
        .map(found -> new Block(page, found.group(1), found.group(2)))
        .toList();
  }

  /** Returns the first group of every match. */
  static List<String> all(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(found -> found.group(1)).toList();
  }

  /** Returns Java's imports, and then the rest between two pieces of text. */
  static String wrap(String code, String before, String after) {
    String imports = String.join("\n", all("(?m)^(import .*)", code));
    return imports + "\n" + before + code.replace(imports, "") + after;
  }

  @Override
  public String toString() {
    return language + " in " + page.getFileName();
  }
}
