# find_package(libcache) gives the target libcache::cache.
if(NOT TARGET libcache::cache)
  get_filename_component(_libcache_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." REALPATH)
  add_library(libcache::cache SHARED IMPORTED)
  set_target_properties(libcache::cache PROPERTIES
    IMPORTED_LOCATION "${_libcache_prefix}/lib/libcache.so.1"
    IMPORTED_SONAME libcache.so.1
    INTERFACE_INCLUDE_DIRECTORIES "${_libcache_prefix}/include")
  unset(_libcache_prefix)
endif()
