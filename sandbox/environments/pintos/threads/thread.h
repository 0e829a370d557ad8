#pragma once

#define PRI_MIN 0
#define PRI_DEFAULT 31
#define PRI_MAX 63

typedef int tid_t;
typedef void thread_func(void *aux);
enum thread_status { THREAD_RUNNING, THREAD_READY, THREAD_BLOCKED, THREAD_DYING };

struct thread {
    tid_t tid;
    enum thread_status status;
    char name[16];
    uint8_t *stack;
    int priority;
    struct list_elem allelem;
    struct list_elem elem;
    unsigned magic;
};

extern bool thread_mlfqs;

tid_t thread_tid(void);
const char *thread_name(void);
int thread_get_priority(void);
void thread_set_priority(int priority);
