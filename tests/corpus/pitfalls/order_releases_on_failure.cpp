// A failed compare-exchange stores nothing, so it cannot release.
#include <atomic>

class Spin {
    std::atomic<int> taken{0};

  public:
    void lock() {
        int free = 0;
        while (!taken.compare_exchange_weak(free, 1, std::memory_order_acq_rel,
                                            std::memory_order_release))
            free = 0;
    }
    void unlock() { taken.store(0, std::memory_order_release); }
};
