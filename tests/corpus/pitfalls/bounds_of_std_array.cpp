// The array has room for two threads.
#include <array>
#include <atomic>

class Spin {
    std::array<std::atomic<bool>, 2> waiting{};
    char padding[16] = {};
    std::atomic<bool> taken{false};

  public:
    void lock() {
        waiting[thread_id()] = true;
        while (taken.exchange(true)) {}
    }
    void unlock() { taken = false; }
};
