// The vector has room for eight, but only two elements.
#include <atomic>
#include <vector>

class Spin {
    std::vector<int> waiting;
    std::atomic<bool> taken{false};

  public:
    Spin() {
        waiting.reserve(8);
        waiting.resize(2);
    }
    void lock() {
        waiting[thread_id()] = 1;
        while (taken.exchange(true)) {}
    }
    void unlock() { taken = false; }
};
