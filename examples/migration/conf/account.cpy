      * ONE BLOCK OF THE ACCOUNT FILE, AND A CHANGE TO ITS BALANCE
       01  ACCOUNT.
           05  ACCT-NO         PIC 9(4).
           05  HOLDER          PIC X(20).
           05  BALANCE         PIC S9(9)V99 COMP-3.
       01  POSTING.
           05  ACCT-NO         PIC 9(4).
           05  AMOUNT          PIC S9(9)V99 COMP-3.
