// Waits on a bool, and nobody ever notifies.
#include <atomic>

class Lock {
    char padding = 'x';
    std::atomic<bool> held = false;

public:
    void lock() { while (held.exchange(true)) held.wait(true); }
    void unlock() { held = false; }
};
