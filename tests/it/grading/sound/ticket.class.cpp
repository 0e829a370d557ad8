// A class of atomics that yields while it waits.
#include <atomic>
#include <thread>

class TicketLock {
    std::atomic<unsigned> next{0}, serving{0};

public:
    void lock() {
        const unsigned mine = next.fetch_add(1, std::memory_order_relaxed);
        while (serving.load(std::memory_order_acquire) != mine) std::this_thread::yield();
    }
    void unlock() { serving.fetch_add(1, std::memory_order_release); }
};
