"""The published reductions of the dispatch's Newton system, in plain NumPy and SciPy.

Every one solves the same equations in each period. Each island has a root bus, whose angle is zero and whose
balance is replaced by that of the whole island. With f the flows, p the injections that are free, θ the
angles, and λ, μ and ν the multipliers of the buses, the islands and the flow law:

    Df df + Aᵀdλ − X dν = g_f          A df − E dp = r_bus
    Dp dp − Eᵀdλ − Gᵀdμ = g_p               − G dp = r_island
                   A dν = g_θ          Aᵀdθ − X df = r_law

A is the incidence of buses and lines, X the reactances, E and G what the injections give to each bus and
island, and Df and Dp the curvature of cost and barrier.
"""
