"""The rules of distribution, one to a module. `table.py` lists them, and `rule.py` says what a rule may hold.

Reading a workbook loads these modules, and Pyomo is slow to import. So a rule imports it inside its `define`.
"""
