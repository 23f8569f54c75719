// A cache that is made before main, and used and destroyed after it.
#include "check.h"

namespace {

class Owner {
 public:
  Owner() : cache_(plain_cache()) {}
  ~Owner() {
    use(cache_, 2);
    CHECK_EQUAL(cache_destroy(cache_), 0);
    puts("destroyed");
  }
  void Use() { use(cache_, 1); }

 private:
  cache_t *cache_;
};

Owner global;
thread_local Owner local;

}  // namespace

int main() {
  global.Use();
  auto body = [](void *) -> void * {
    local.Use();
    return nullptr;
  };
  pthread_join(start_thread(body, nullptr), nullptr);
}
