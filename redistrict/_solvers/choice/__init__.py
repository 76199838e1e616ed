"""An integer program that proposes which schools to close and open, and bounds every choice."""
