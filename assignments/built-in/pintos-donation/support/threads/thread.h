// Pintos's thread, with the members that donation needs.
#pragma once

#include <list.h>
#include <stdbool.h>

#define PRI_MIN 0
#define PRI_DEFAULT 31
#define PRI_MAX 63

typedef int tid_t;
enum thread_status { THREAD_RUNNING, THREAD_READY, THREAD_BLOCKED, THREAD_DYING };

struct lock;

struct thread {
    tid_t tid;
    enum thread_status status;
    const char *name;
    int priority;             // what the scheduler goes by, donations included
    int base_priority;        // without donations
    struct lock *waiting_for; // or NULL
    struct list held_locks;   // linked through each lock's `elem`
    struct list_elem elem;    // its place among waiters, while it is blocked
};

extern bool thread_mlfqs;

void init_thread(struct thread *thread, const char *name, int priority);
tid_t thread_tid(void);
const char *thread_name(void);
int thread_get_priority(void);
