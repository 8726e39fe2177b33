"""Mixed code: one binary decision, from its counters, their mix and the arithmetic decoder."""

from functools import cache

from .wire import wrap

RATES = (171, 102, 73, 57, 47, 39, 34, 30, 25, 20, 16, 12, 9, 7, 5, 2)
INPUTS = 8


def scramble(x):
    x %= 2**64
    return ((x ^ (x >> 32)) * 0x9E3779B97F4A7C15) % 2**64


def log(v):
    length = v.bit_length()
    return 256 * length + (((256 * v) >> (length - 1)) & 255)


@cache
def logit_of(P):
    return log(P) - log(65536 - P)


def tail(a):
    odds = (64 * (512 - a % 256)) >> (a // 256)
    return max((65536 * odds) // (32768 + odds), 1)


def squash(a):
    return tail(-a) if a < 0 else 65536 - tail(a)


class ArithmeticDecoder:
    def __init__(self, data):
        self.bytes = iter(data)
        self.low, self.high, self.code = 0, 2**32 - 1, 0
        for _ in range(4):
            self.code = 256 * self.code + next(self.bytes, 0)

    def bit(self, one):
        middle = self.low + (((self.high - self.low) * one) >> 16)
        bit = int(self.code <= middle)
        if bit:
            self.high = middle
        else:
            self.low = middle + 1
        while self.low >> 24 == self.high >> 24:
            self.low = 256 * self.low % 2**32
            self.high = (256 * self.high + 255) % 2**32
            self.code = (256 * self.code + next(self.bytes, 0)) % 2**32
        return bit


class Decisions:
    def __init__(self, code, B):
        self.decoder = ArithmeticDecoder(code)
        self.B = B
        self.counters = {}  # (P, check, seen) by number; those not here have the check 0
        self.rates = [8192] * 32
        self.weights = [[[(5 + 3 * g) * 2**22] * INPUTS for g in range(3)] for _ in range(32)]
        self.more = [[[0] * INPUTS for _ in range(16)] for _ in range(16)]

    def start(self, h, mood, trust):
        """Begin a distance."""
        self.h, self.mood = h, mood
        self.path, self.slot, self.held = 0, 16, trust

    def choose_lines(self, step):
        self.path, self.slot = scramble(self.path + self.slot), 1
        us = [h ^ (self.path >> 32) if j < 4 or step < 10 else h for j, h in enumerate(self.h)]
        self.lines = [16 * (u >> (32 - self.B)) for u in us]
        self.checks = [1 + 2 * (u % 2048) for u in us] + [1]

    def decide(self, step, hint):
        if self.slot >= 16:
            self.choose_lines(step)
        numbers = [line + self.slot for line in self.lines]
        numbers.append(16 * 2**self.B + 16 * (2 * self.held + hint if self.held else 0) + step)
        chosen = 2 * step + (self.held > 0)
        weight, more = self.weights[chosen], self.more[self.mood][step]

        inputs, total = [], 0
        for j in range(INPUTS):
            P, check, seen = self.counters.get(numbers[j], (0, 0, 0))
            if check != self.checks[j]:
                P, seen = 32768, 0
            logit = logit_of(P)
            grade = 0 if seen <= 1 else 1 if seen <= 3 else 2
            inputs.append((P, seen, logit, grade))
            total += (wrap(32, weight[grade][j] + more[j]) >> 16) * logit
        one = squash(min(max(wrap(32, total) >> 12, -4095), 4095))
        bit = self.decoder.bit(one)

        rate = self.rates[chosen]
        error = ((65536 * bit - one) * rate + 16384) >> 15
        self.rates[chosen] = rate - ((rate - 2048) >> 9)
        for j, (P, seen, logit, grade) in enumerate(inputs):
            change = (logit * error) >> 1
            # Weights are only ever read through the wrap_32 of their sum, so they need none here.
            weight[grade][j] += change
            more[j] += change >> 1
            P += ((65535 - P) * RATES[seen]) >> 8 if bit else -((P * RATES[seen]) >> 8)
            self.counters[numbers[j]] = P, self.checks[j], min(seen + 1, 15)

        self.slot = 2 * self.slot + bit
        if bit != hint:
            self.held = 0
        return bit
