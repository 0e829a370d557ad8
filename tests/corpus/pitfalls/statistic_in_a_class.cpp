// Release wakes before it frees the lock, and the class counts everything.
#include <atomic>
#include <cstdint>

class Mutex {
    struct Counts {
        std::atomic<uint64_t> calls{0}, sleeps{0};
        void slept() { sleeps.fetch_add(1, std::memory_order_relaxed); }
    } counts;
    std::atomic<int> taken{0};

  public:
    void lock() {
        ++counts.calls;
        while (taken.exchange(1)) {
            counts.slept();
            taken.wait(1);
        }
    }
    void unlock() {
        taken.notify_one();
        taken = 0;
    }
};
