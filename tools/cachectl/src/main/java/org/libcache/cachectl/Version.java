package org.libcache.cachectl;

import picocli.CommandLine.IVersionProvider;

/** The version that the build gave the module. */
final class Version implements IVersionProvider {
  @Override
  public String[] getVersion() {
    return new String[] {
      "cachectl " + Version.class.getModule().getDescriptor().rawVersion().orElseThrow()
    };
  }
}
