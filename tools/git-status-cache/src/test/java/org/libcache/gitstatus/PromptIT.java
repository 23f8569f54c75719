package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Tree;

/** The ready-made prompts, in real shells on a terminal. */
@Timeout(120)
class PromptIT {
  private static final Path PREFIX = Tree.BUILT.prefix();
  private static final Map<String, String> FILES =
      Map.of("bash", ".bashrc", "zsh", ".zshrc", "fish", ".config/fish/config.fish");
  private static final Map<String, String> COMMANDS =
      Map.of("bash", "bash -i", "zsh", "zsh -d -o promptsubst -i", "fish", "fish -i");
  private static final Pattern ESCAPES = Pattern.compile("\u001b(\\[[0-9;?]*[a-zA-Z]|\\(B)");

  private Sandbox box;
  private Process terminal;

  @BeforeEach
  void makeHome(@TempDir Path directory) throws IOException {
    box = new Sandbox(directory);
    box.environment.putAll(
        Map.of("XDG_RUNTIME_DIR", "" + box.home, "LC_ALL", "C.UTF-8", "TERM", "xterm"));
    box.sh("", "mkdir -p .config/fish .local/share/fish/generated_completions");
  }

  @AfterEach
  void end() throws IOException {
    box.sh("", "touch go");
    try (var keys = terminal.getOutputStream()) {
      keys.write("exit\n".getBytes(UTF_8));
    }
    terminal.onExit().join();
    box.sh("", PREFIX + "/bin/git-status-cache shutdown");
  }

  /** In the settings, SOURCE stands for the line that users add. */
  private void open(String shell, String settings) throws IOException {
    String source = "source " + PREFIX.resolve("share/git-status-cache/prompt." + shell);
    Files.writeString(
        box.home.resolve(FILES.get(shell)), settings.replace("SOURCE", source) + "\n");
    var builder =
        new ProcessBuilder("script", "-qfec", "stty cols 500; " + COMMANDS.get(shell), "/dev/null");
    builder.environment().clear();
    builder.environment().putAll(box.environment);
    builder.directory(box.home.resolve("repo").toFile()).redirectErrorStream(true);
    terminal = builder.redirectOutput(box.home.resolve("screen").toFile()).start();
  }

  private void startDaemon() throws IOException {
    box.sh("repo", PREFIX + "/bin/git-status-cache status");
  }

  private String screen() {
    try {
      return new String(Files.readAllBytes(box.home.resolve("screen")), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void awaitText(String text) {
    try {
      Sandbox.await(text, () -> ESCAPES.matcher(screen()).replaceAll("").contains(text));
    } catch (AssertionError e) {
      throw new AssertionError("no " + text + " in " + screen(), e);
    }
  }

  /** git allows a control character of two bytes in a name. */
  @ParameterizedTest
  @ValueSource(strings = {"bash", "zsh", "fish"})
  void anyBranchIsShownAsTextInColour(String shell) throws IOException {
    box.sh("repo", "git checkout -qb $'$(id)`id`%n%s!\"\\xc2\\x9b31m\\xf0\\x9f\\x94\\x91'");
    box.sh("repo", "echo x >a; git stash -q; touch n");
    startDaemon();
    open(shell, "SOURCE");
    awaitText("($(id)`id`%n%s!\"?31m\ud83d\udd11 ?1 $1)");
    assertThat(screen()).contains("\u001b[34m ?1").doesNotContain("uid=");
  }

  @ParameterizedTest
  @CsvSource({
    "bash, PROMPT_COMMAND='PS1=theme:'; SOURCE, (main) theme:",
    "bash, SOURCE; PROMPT_COMMAND+=('PS1=theme:'); eval \"${PROMPT_COMMAND[0]}\", (main) theme:",
    "zsh, precmd() { PROMPT=theme: }; SOURCE, (main) theme:",
    "zsh, SOURCE; theme() { PROMPT=theme: }; add-zsh-hook precmd theme, (main) theme:",
    "zsh, setopt sh_glob ksh_arrays nounset; SOURCE; PROMPT=theme:, (main) theme:",
    "zsh, mine() { PROMPT=\"[$GIT_STATUS_BRANCH]\" }; precmd_functions=(mine); SOURCE, [main]",
    "zsh, SOURCE; precmd() { git_status_update; PROMPT=\"[$GIT_STATUS_BRANCH]\" }, [main]",
    "bash, SOURCE; PS1='[$GIT_STATUS_BRANCH $GIT_STATUS_STAGED]', [main 0]",
    "zsh, SOURCE; PROMPT='[$GIT_STATUS_BRANCH $GIT_STATUS_STAGED]', [main 0]",
    "fish, SOURCE; function fish_prompt; echo \"[$GIT_STATUS_BRANCH $GIT_STATUS_STAGED]\"; end, [main 0]"
  })
  void itWorksWithThemesAndOwnFormats(String shell, String settings, String shown)
      throws IOException {
    startDaemon();
    open(shell, settings);
    awaitText(shown);
  }

  /** A filter holds git up until the test lets it go. */
  @ParameterizedTest
  @ValueSource(strings = {"bash", "zsh", "fish"})
  void lateCountsAreMarkedAndThenDrawn(String shell) throws IOException {
    box.sh(
        "repo",
        "git config --global filter.slow.clean 'until [ -e ~/go ]; do sleep 0.05; done; cat'");
    box.sh("repo", "echo 'a filter=slow' >.gitattributes; touch a");
    open(shell, "SOURCE");
    awaitText("(main ...)");
    box.sh("", "touch go");
    if (shell.equals("bash")) {
      startDaemon();
      terminal.getOutputStream().write('\n');
      terminal.getOutputStream().flush();
    }
    awaitText("(main ?1)");
  }
}
