/* The least that a program does. If the engine cannot start, it prints the code twice over. */
#include <cache.h>
#include <stdio.h>

int main(void) {
  static cache_attributes_t attributes;
  static char key[] = "key";
  static char greeting[] = "hello";
  static cache_t *cache;
  void *value = NULL;
  int code = cache_create("hello", &attributes, &cache);
  if (code != 0) {
    printf("%d %d\n", code, cache_create("again", &attributes, &cache));
    return 0;
  }
  cache_set_and_retain(cache, key, greeting, 1);
  cache_get_and_retain(cache, key, &value);
  puts((char *)value);
  return 0;
}
