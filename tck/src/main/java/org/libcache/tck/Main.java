package org.libcache.tck;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import org.libcache.tck.Worker.Verdict;

/**
 * Runs the {@link NativeSuite} on the shared library that its argument names, and prints a line for
 * each rule. Exits with 0 if none failed, 1 if any did, and 2 if the library cannot be tested.
 *
 * <p>The rules run in a {@link Worker} process. If the library crashes it, that rule has failed,
 * and another worker goes on with the next.
 */
final class Main {
  private final Path library;
  private final Map<Verdict, Integer> counts = new EnumMap<>(Verdict.class);
  private int done;

  private Main(Path library) {
    this.library = library;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    if (args.length != 1 || args[0].startsWith("-")) {
      System.err.println("Usage: tck/run LIBRARY.so");
      System.exit(2);
    }
    if (!Files.isRegularFile(Path.of(args[0]))) {
      System.err.println("There is no file " + args[0]);
      System.exit(2);
    }
    System.exit(new Main(Path.of(args[0])).run());
  }

  private int run() throws IOException, InterruptedException {
    var rules = Worker.rules();
    while (done < rules.size()) {
      int status = runWorker();
      if (status == Worker.UNUSABLE) {
        return 2;
      }
      if (done < rules.size()) {
        String reason = "the process ended with status " + status;
        print(Verdict.FAIL, Verdict.FAIL.line(rules.get(done), reason));
      }
    }
    System.out.printf(
        "%d passed, %d failed, %d skipped%n",
        counts.getOrDefault(Verdict.PASS, 0),
        counts.getOrDefault(Verdict.FAIL, 0),
        counts.getOrDefault(Verdict.SKIP, 0));
    return counts.containsKey(Verdict.FAIL) ? 1 : 0;
  }

  private int runWorker() throws IOException, InterruptedException {
    Process worker =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--enable-native-access=ALL-UNNAMED",
                "-XX:+SuppressFatalErrorMessage",
                "-XX:-CreateCoredumpOnCrash",
                "-D" + Library.PROPERTY + "=" + library,
                "-cp",
                System.getProperty("java.class.path"),
                Worker.class.getName(),
                Integer.toString(done))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try (BufferedReader lines = worker.inputReader(UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        int mark = line.indexOf(Worker.MARK);
        if (mark >= 0) {
          String report = line.substring(mark + Worker.MARK.length());
          print(Verdict.valueOf(report.substring(0, report.indexOf(' '))), report);
        }
      }
    }
    return worker.waitFor();
  }

  private void print(Verdict verdict, String line) {
    System.out.println(line);
    counts.merge(verdict, 1, Integer::sum);
    done++;
  }
}
