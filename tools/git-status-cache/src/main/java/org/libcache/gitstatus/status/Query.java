package org.libcache.gitstatus.status;

/**
 * A path, and the variables by which the asker's git would find its repository. One that is not set
 * is empty.
 */
public record Query(String path, String gitDirectory, String workTree, String ceilings) {}
