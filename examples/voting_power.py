"""How often does a state decide an election? Banzhaf power in the electoral college of 2012 to 2020.

A state of weight w swings a coalition of the others that has 270 - w to 269 votes.
"""

import exactot as xo

# The number of states with each number of votes, the District of Columbia included.
states = {3: 8, 4: 5, 5: 3, 6: 6, 7: 3, 8: 2, 9: 3, 10: 4, 11: 4, 12: 1, 13: 1, 14: 1, 15: 1, 16: 2}
states |= {18: 1, 20: 2, 29: 2, 38: 1, 55: 1}
votes = [w for w, n in states.items() for _ in range(n)]
quota = sum(votes) // 2 + 1


def at_most(weights, bound):
    """The number of coalitions with at most so many votes, confirmed by the independent checker."""
    return int(xo.verify(xo.count_knapsack(weights, bound).certificate()).value)


losing = at_most(votes, quota - 1)
print(f"{2 ** len(votes) - losing:,} coalitions win, and {losing - at_most(votes, quota - 2):,} tie.")

swings = {}
for w in states:
    others = list(votes)
    others.remove(w)
    swings[w] = at_most(others, quota - 1) - at_most(others, quota - 1 - w)
all_swings = sum(swings[w] for w in votes)
print("votes  share of votes  share of power               swings")
for w in (3, 10, 20, 29, 38, 55):
    print(f"{w:5}  {w / sum(votes):14.3%}  {swings[w] / all_swings:14.3%}  {swings[w]:19,}")
