package org.libcache.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathException;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathNodes;
import org.junit.jupiter.api.Test;
import org.libcache.testing.Tree;
import org.xml.sax.InputSource;

/** The modules depend on each other only as the table in docs/contributing.md allows. */
class ModulesIT {
  private static final XPath XPATH = XPathFactory.newInstance().newXPath();

  /** What a module may be compiled against, and what it may only be shipped with. */
  private record Uses(List<String> compiled, List<String> shipped) {}

  private static List<String> quoted(String text) {
    return Pattern.compile("`(.*?)`").matcher(text).results().map(name -> name.group(1)).toList();
  }

  private static Map<String, Uses> table() throws IOException {
    Map<String, Uses> table = new HashMap<>();
    String page = Files.readString(Tree.ROOT.resolve("docs/contributing.md"));
    for (String row : page.lines().filter(line -> line.matches("\\| `.*\\| \\d+ \\|")).toList()) {
      String[] cells = row.split("\\|");
      String[] uses = (cells[3] + ";").split(";", -1);
      quoted(cells[1]).forEach(name -> table.put(name, new Uses(quoted(uses[0]), quoted(uses[1]))));
    }
    return table;
  }

  private static List<String> find(String module, String path) throws XPathException {
    var pom = new InputSource(Tree.ROOT.resolve(module).resolve("pom.xml").toUri().toString());
    List<String> found = new ArrayList<>();
    XPATH
        .evaluateExpression(
            path.replaceAll("<(\\w+)>", "*[local-name()='$1']"), pom, XPathNodes.class)
        .forEach(node -> found.add(node.getTextContent()));
    return found;
  }

  /** Returns the modules that one depends on, where the scope meets a condition. */
  private static List<String> dependencies(String module, String scope) throws XPathException {
    List<String> artifacts =
        find(module, "//<dependency>[<groupId>='org.libcache'][" + scope + "]/<artifactId>");
    List<String> modules = new ArrayList<>();
    for (String other : find("", "//<module>")) {
      if (artifacts.containsAll(find(other, "/<project>/<artifactId>"))) {
        modules.add(other);
      }
    }
    assertThat(modules).hasSameSizeAs(Set.copyOf(artifacts));
    return modules;
  }

  @Test
  void dependenciesPointOneWay() throws Exception {
    Map<String, Uses> table = table();
    assertThat(table).containsOnlyKeys(find("", "//<module>"));
    for (String module : table.keySet()) {
      Uses uses = table.get(module);
      assertThat(dependencies(module, "not(<scope>='test' or <scope>='runtime')"))
          .as("what %s is compiled against", module)
          .isSubsetOf(uses.compiled);
      assertThat(dependencies(module, "<scope>='runtime'"))
          .as("what %s is shipped with", module)
          .isSubsetOf(uses.shipped);
      assertThat(dependencies(module, "true()"))
          .as("what %s or its tests use", module)
          .noneMatch(used -> used.matches("tools/.*|examples|benchmarks"));
    }
  }
}
