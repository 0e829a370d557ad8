#pragma once
#include <atomic>

class CLHLock {
public:
    CLHLock();
    ~CLHLock();
    void Lock();
    void Unlock();

private:
    struct Node { std::atomic<bool> locked{false}; };
    std::atomic<Node *> tail_;
    static thread_local Node *mine_, *before_;
};
