package org.libcache.gitstatus.status;

import java.io.IOException;
import org.libcache.gitstatus.git.Config;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.git.Layout;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.Stamps;

/** Where a repository's parts are, and how it is configured. */
final class Settings {
  final Layout layout;

  /** Runs in the work tree, and can find no other repository. */
  final Git git;

  private final Stamps places = new Stamps();
  private final Stamps files = new Stamps();
  private final boolean canBeFollowed;
  private Config config;

  Settings(Git base, Location location) throws IOException {
    String dotGit = location.dotGit();
    places.addIdentity(location.directory());
    places.addIdentity(dotGit);
    layout = Layout.ask(location.aim(base));
    places.addIdentity(layout.workTree());
    places.addIdentity(layout.commonDirectory() + "objects");
    git =
        layout.workTree().equals(location.directory())
            ? location.aim(base).with("GIT_CEILING_DIRECTORIES", Disk.parent(layout.workTree()))
            : new Location(layout.workTree(), layout.gitDirectory(), layout.workTree()).aim(base);
    config = Config.ask(git, layout, files);
    // git passed over a .git that is half made, and so may not next time.
    boolean isHalfMade =
        Stat.of(dotGit).isDirectory()
            && !Stat.of(dotGit).isSameFile(Stat.of(layout.gitDirectory()))
            && !places.text(dotGit + "/HEAD").isEmpty();
    canBeFollowed = !isHalfMade && !Stat.ofLink(layout.gitDirectory() + "HEAD").isLink();
  }

  Config config() {
    return config;
  }

  /** Says whether they are the same as when they were last read. */
  boolean hold() {
    return canBeFollowed && places.hold() && files.hold();
  }

  boolean areUntouched() {
    return places.areUntouched() && files.areUntouched();
  }

  /** Reads them again, if all that has changed is such as branches, remotes and names. */
  void follow() throws IOException {
    ScanNeeded.unless(canBeFollowed && places.hold());
    files.clear();
    Config later = Config.ask(git, layout, files);
    ScanNeeded.unless(later.listsPathsLike(config));
    config = later;
  }
}
