package org.libcache.gitstatus.git;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.watch.Stamps;

/** A repository's settings, as git reads them. Sections and names are in lower case. */
public final class Config {
  /** The settings that name a command which a status can run. */
  private static final Pattern COMMAND =
      Pattern.compile("filter\\..*\\.(clean|smudge|process)|lfs\\.extension\\..*", Pattern.DOTALL);

  private static final Pattern INCLUDE =
      Pattern.compile("include(if\\..*)?\\.path", Pattern.DOTALL);

  /** The settings that can change which paths a status lists, or what may run to tell. */
  private static final Pattern ABOUT_PATHS =
      Pattern.compile(
          "(?!core\\.(editor|pager|sshcommand|hookspath)$)"
              + "(attr|core|diff|extensions|feature|filter|index|lfs|safe|sparse|status|statuscache|submodule)\\..*",
          Pattern.DOTALL);

  private final Git git;
  private final Layout layout;
  private final Map<String, String> values = new HashMap<>();

  /** Those from outside the repository. */
  private final Map<String, String> usersValues = new HashMap<>();

  private final Set<String> files = new LinkedHashSet<>();
  private final List<String> trusted = new ArrayList<>();

  private Config(Git git, Layout layout) {
    this.git = git;
    this.layout = layout;
  }

  /** Each file is stamped before it is read, so it asks again if it learns of another. */
  public static Config ask(Git git, Layout layout, Stamps stamps) throws IOException {
    String home = git.variable("HOME", "");
    stamps.add(git.variable("GIT_CONFIG_SYSTEM", "/etc/gitconfig"));
    stamps.add(git.variable("GIT_CONFIG_GLOBAL", home + "/.gitconfig"));
    stamps.add(usersFile(git, "config"));
    stamps.add(layout.commonDirectory() + "config");
    stamps.add(layout.gitDirectory() + "config.worktree");
    while (true) {
      Config config = new Config(git, layout);
      List<String> fields =
          Bytes.fields(git.run("config", "--list", "-z", "--show-scope", "--show-origin"), '\0');
      for (int i = 0; i + 2 < fields.size(); i += 3) {
        config.take(fields.get(i), fields.get(i + 1), fields.get(i + 2).split("\n", 2));
      }
      boolean learned = false;
      for (String file : config.files) {
        learned |= stamps.add(file);
      }
      if (!learned) {
        return config;
      }
    }
  }

  private void take(String scope, String origin, String[] setting) {
    if (!origin.startsWith("file:")) {
      return;
    }
    String file = toPath(origin.substring("file:".length()), layout.workTree());
    String key = setting[0];
    String value = setting.length > 1 ? setting[1] : "true";
    files.add(
        file.equals(layout.workTree() + ".git/config")
            ? layout.commonDirectory() + "config"
            : file);
    if (INCLUDE.matcher(key).matches()) {
      files.add(toPath(value, Disk.parent(file)));
    }
    if (key.startsWith("includeif.onbranch:")) {
      files.add(layout.gitDirectory() + "HEAD");
      files.add(layout.gitDirectory() + Refs.TABLES);
    }
    values.put(key, value);
    if (scope.equals("system") || scope.equals("global")) {
      usersValues.put(key, value);
      if (key.equals("statuscache.trust")) {
        trusted.add(value);
      }
    }
  }

  public String get(String key, String fallback) {
    return values.getOrDefault(key, fallback);
  }

  public boolean isOn(String key, boolean fallback) {
    String value = values.get(key);
    return value == null
        ? fallback
        : !Set.of("", "0", "false", "no", "off").contains(value.toLowerCase(Locale.ROOT));
  }

  /** Says whether another differs only in such things as branches, remotes and names. */
  public boolean listsPathsLike(Config other) {
    return aboutPaths().equals(other.aboutPaths())
        && trusted.equals(other.trusted)
        && safeOverrides().equals(other.safeOverrides());
  }

  private Map<String, String> aboutPaths() {
    Map<String, String> some = new HashMap<>(values);
    some.keySet().removeIf(key -> !ABOUT_PATHS.matcher(key).matches());
    return some;
  }

  public boolean findsRenames() {
    return isOn(renameKey(), true);
  }

  public boolean findsCopies() {
    return get(renameKey(), "").toLowerCase(Locale.ROOT).matches("copy|copies");
  }

  private String renameKey() {
    return values.containsKey("status.renames") ? "status.renames" : "diff.renames";
  }

  public boolean listsUntracked() {
    return isOn("status.showuntrackedfiles", true);
  }

  /** Says whether it lists the files of an untracked directory, and not just that. */
  public boolean listsEachUntracked() {
    return get("status.showuntrackedfiles", "").equals("all");
  }

  boolean isPartialClone() {
    return values.keySet().stream()
        .anyMatch(key -> key.equals("extensions.partialclone") || key.endsWith(".promisor"));
  }

  /** Says whether the user lets this repository's own settings name commands. */
  public boolean isTrusted() {
    for (String path : trusted) {
      String resolved = path.isEmpty() ? null : Disk.resolve(toPath(path, "/"));
      if (path.equals("*")
          || (resolved != null && Disk.asDirectory(resolved).equals(layout.workTree()))) {
        return true;
      }
    }
    return false;
  }

  /** Returns the settings that put the user's commands, or none, in place of the repository's. */
  public Map<String, String> safeOverrides() {
    Map<String, String> overrides = new HashMap<>();
    values.forEach(
        (key, value) -> {
          if (COMMAND.matcher(key).matches() && !value.equals(usersValues.get(key))) {
            overrides.put(key, usersValues.getOrDefault(key, ""));
            if (!usersValues.containsKey(key)) {
              overrides.put(key.substring(0, key.lastIndexOf('.')) + ".required", "false");
            }
          }
        });
    return overrides;
  }

  public List<String> ignoreFiles() {
    return List.of(
        layout.commonDirectory() + "info/exclude",
        toPath(get("core.excludesfile", usersFile(git, "ignore")), layout.workTree()));
  }

  public List<String> attributeFiles() {
    return List.of(
        layout.commonDirectory() + "info/attributes",
        toPath(get("core.attributesfile", usersFile(git, "attributes")), layout.workTree()),
        "/etc/gitattributes");
  }

  /** Guesses a branch's upstream as the usual refspec would have it, or gives an empty string. */
  String upstreamOf(String branch) {
    String remote = get("branch." + branch + ".remote", "");
    String merge = get("branch." + branch + ".merge", "");
    return remote.isEmpty() || remote.equals(".")
        ? merge
        : "refs/remotes/" + remote + "/" + merge.replaceFirst("^refs/heads/", "");
  }

  private static String usersFile(Git git, String name) {
    return git.variable("XDG_CONFIG_HOME", git.variable("HOME", "") + "/.config") + "/git/" + name;
  }

  private String toPath(String value, String base) {
    if (value.startsWith("~/")) {
      return git.variable("HOME", "") + value.substring(1);
    }
    return value.startsWith("/") ? value : value.isEmpty() ? "/dev/null" : base + value;
  }
}
