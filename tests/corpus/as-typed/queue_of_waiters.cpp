// A std::queue of sleepers under a guard of its own, held through lock_guard.
#include <atomic>
#include <mutex>
#include <queue>

class Guard {
    std::atomic_flag taken;

public:
    void lock() { while (taken.test_and_set()) {} }
    void unlock() { taken.clear(); }
};

class SleepLock {
    Guard guard;
    bool held = false;
    std::queue<int> sleepers;

public:
    void lock() {
        {
            std::lock_guard<Guard> hold(guard);
            if (!std::exchange(held, true)) return;
            sleepers.push(thread_id());
            setpark();
        }
        park();
    }

    void unlock() {
        std::scoped_lock hold(guard);
        held = !sleepers.empty();
        if (!held) return;
        unpark(sleepers.front());
        sleepers.pop();
    }
};
